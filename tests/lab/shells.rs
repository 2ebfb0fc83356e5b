//! The manual's lines for start-up files and prompts, in real interactive shells. tmux types the keys.

use std::path::Path;

use serde_json::{Value, json};

use crate::lab::each;
use crate::manual_page::read_page;
use crate::support::{Folder, ROOT};

/// Debian 13 has fish 4, which reads the terminal in a new way.
const SHELLS: [(&str, &str); 4] = [("bash", "tmux"), ("zsh", "tmux"), ("fish", "tmux"), ("fish", "tmux@13")];

/// Types its argument, and returns once the kernel has echoed that.
const TYPE_AHEAD: &str =
    r#"tmux send-keys -l "$1"; until tmux capture-pane -p | grep -qF "$1"; do sleep 0.02; done"#;

/// The block for a shell on a page of the manual.
fn documented(page: &str, shell: &str) -> String {
    let blocks = read_page(&Path::new(ROOT).join("docs").join(page)).for_shells;
    // zsh takes bash's line unless it has one of its own.
    let block_for = |name: &str| blocks.iter().find(|(language, _)| language == name);
    block_for(shell).or(block_for("bash")).unwrap().1.trim_end().to_owned()
}

/// Starts the shell with a start-up file, at whose end `keys` and Enter are typed. The keys must end the shell.
fn interact(shell: &str, terminal: &str, start_up: &str, keys: &str) -> Folder {
    let folder = Folder::new();
    folder.write("type-ahead", TYPE_AHEAD);
    folder.write("keys", format!("{keys}\r"));
    folder.write("start-up", format!("{start_up}\ntmux load-buffer keys\ntmux paste-buffer -r\n"));
    let file = match shell {
        "fish" => ".config/fish/config.fish".to_owned(),
        _ => format!(".{shell}rc"),
    };
    let script = format!(
        "mkdir -p ~/.config/fish; cp start-up ~/{file}; ln -s $T termprobe; PATH=$PWD:$PATH; unset LC_ALL; {shell} -i; true"
    );
    folder.run_in(terminal, &script).expect(0);
    folder
}

#[test]
fn the_line_for_a_start_up_file_leaves_a_half_typed_command_whole() {
    each(&SHELLS, |&(shell, terminal)| {
        // On a pty that answers nothing, tmux has no 24-bit colour to pass on.
        let line = documented("usage.md", shell).replacen("truecolor", "scroll-region", 1);
        let line = format!("export COLORTERM=none\n{line}");
        let show = "printenv COLORTERM >answer; exit";
        assert_eq!(interact(shell, terminal, &line, show).read("answer"), "truecolor\n", "{shell}");

        let start_up = format!("sh type-ahead 'echo first ha'\n{line}");
        let folder = interact(shell, terminal, &start_up, &format!("lf >typed; {show}"));
        assert_eq!([folder.read("typed"), folder.read("answer")], ["first half\n", "none\n"], "{shell}");
    });
}

#[test]
fn without_keep_input_the_loss_is_reported() {
    each(&SHELLS, |&(shell, terminal)| {
        let start_up = "sh type-ahead 'echo lost'\ntermprobe has scroll-region 2>error";
        let error = interact(shell, terminal, start_up, "exit").read("error");
        assert!(error.contains("dropped 9 bytes"), "{shell}: {error}");
    });
}

/// What the manual's command says of the prompt that `start_up` sets.
fn check_prompt(shell: &str, terminal: &str, start_up: &str) -> Value {
    let keys = format!("{} >widths.json; exit", documented("widths.md", shell));
    let widths = interact(shell, terminal, start_up, &keys).json("widths.json");
    assert_eq!(widths["prompt"]["shell"], shell, "{widths}");
    widths
}

fn causes(widths: &Value) -> Vec<&str> {
    widths["prompt"]["causes"].as_array().unwrap().iter().map(|cause| cause["id"].as_str().unwrap()).collect()
}

#[test]
fn a_sound_prompt_of_two_lines_is_aligned() {
    each(&SHELLS, |&(shell, terminal)| {
        let start_up = match shell {
            "bash" => r"PS1='-\[\e]0;\w\a\e[1;32m\]$(echo 中)\[\e[m\]\n❯ '",
            "zsh" => "setopt promptsubst; on=$'%{\\e[3m%}'; PS1=$'-%B%F{green}$on$(echo 中)%f%b%2K%k\\n❯ '",
            _ => r"function fish_prompt; printf '%s%s中%s\n❯ ' - (set_color green) (set_color normal); end",
        };
        let widths = check_prompt(shell, terminal, start_up);
        let line = |line, cells| json!({"line": line, "expected": cells, "measured": cells, "shell": cells});
        assert_eq!(widths["texts"][0]["lines"], json!([line(1, 3), line(2, 2)]), "{shell}");
        assert_eq!(widths["prompt"]["aligned"], true, "{shell}");
    });
}

#[test]
fn a_bare_escape_sequence_and_a_missing_locale_are_found() {
    let locale = "export LANG=xx_XX.UTF-8; PS1='❯ '";
    let cases = [
        ("bash", r"PS1='\[\e[32m\]ann\e[m$ '", "escape-unmarked"),
        ("zsh", r"PS1=$'%F{green}ann\e[m%# '", "escape-unmarked"),
        ("bash", locale, "locale-not-installed"),
        ("zsh", locale, "locale-not-installed"),
    ];
    each(&cases, |&(shell, start_up, cause)| {
        assert_eq!(causes(&check_prompt(shell, "tmux", start_up)), [cause], "{shell}");
    });
}

#[test]
fn zshs_command_runs_nothing_that_the_prompt_would_not() {
    let widths = check_prompt("zsh", "tmux", "PS1='$(echo a)'");
    assert_eq!(widths["texts"][0]["lines"][0]["measured"], 9);
}

/// tmux 3.5a joins two emoji, which the C library adds up. tmux 3.3a gives no cell to an emoji of Unicode 15.
#[test]
fn what_is_offered_to_paste_aligns_the_prompt() {
    let joined = "\u{1f469}\u{200d}\u{1f4bb}";
    let cases = [
        ("bash", "tmux@13", joined, "shell-width"),
        ("zsh", "tmux@13", joined, "shell-width"),
        ("bash", "tmux", "\u{1fae8}", "both-widths"),
    ];
    each(&cases, |&(shell, terminal, text, cause)| {
        let check = |text: &str| check_prompt(shell, terminal, &format!("PS1='{text} '"));
        let widths = check(text);
        assert_eq!(causes(&widths), [cause], "{shell}: {widths}");
        let mended = check(widths["prompt"]["causes"][0]["paste"].as_str().unwrap());
        assert_eq!(mended["prompt"]["aligned"], true, "{shell}: {mended}");
    });
}

#[test]
fn fish_is_offered_the_variable_that_mends_it() {
    let prompt = "function fish_prompt; echo \u{25cb}; end";
    let start_up = format!("{prompt}\nset -g fish_ambiguous_width 2");
    let widths = check_prompt("fish", "tmux@13", &start_up);
    let line = widths["prompt"]["causes"][0]["paste"].as_str().unwrap();
    assert_eq!(line, "set -gx fish_ambiguous_width 1");
    assert_eq!(check_prompt("fish", "tmux@13", &format!("{start_up}\n{line}"))["prompt"]["aligned"], true);
}
