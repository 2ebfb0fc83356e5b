//! A real ssh server on the loopback address, which takes one key that the test has made.

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Child, Stdio};

use crate::support::Folder;

pub struct Sshd(Child);

impl Sshd {
    /// Writes `ssh_config`, in which the server is called `server`. Its terminfo folder is `remote-terminfo`.
    pub fn start(folder: &Folder) -> Self {
        for key in ["host-key", "key"] {
            folder.run_without_terminal("ssh-keygen", &["-qt", "ed25519", "-N", "", "-f", key]).expect(0);
        }
        // sshd will not start without this folder, which its service makes.
        fs::create_dir_all("/run/sshd").unwrap();
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let here = folder.path("").display().to_string();
        let server = format!(
            "ListenAddress 127.0.0.1:{port}\nHostKey {here}host-key\nAuthorizedKeysFile {here}key.pub\nPidFile none\n\
             StrictModes no\nAuthenticationMethods publickey\nSetEnv TERMINFO={here}remote-terminfo HOME={here}\n"
        );
        folder.write("sshd_config", server);
        folder.write("known_hosts", format!("[127.0.0.1]:{port} {}", folder.read("host-key.pub")));
        let client = format!(
            "Host server\nHostName 127.0.0.1\nPort {port}\nIdentityFile {here}key\nIdentitiesOnly yes\n\
             IdentityAgent none\nUserKnownHostsFile {here}known_hosts\nBatchMode yes\n"
        );
        folder.write("ssh_config", client);
        let mut command = folder.command("/usr/sbin/sshd");
        let mut server = Self(command.args(["-Def", "sshd_config"]).stderr(Stdio::piped()).spawn().unwrap());
        let mut first_line = String::new();
        BufReader::new(server.0.stderr.as_mut().unwrap()).read_line(&mut first_line).unwrap();
        assert!(first_line.starts_with("Server listening"), "{first_line}");
        server
    }
}

impl Drop for Sshd {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
