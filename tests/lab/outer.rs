//! `--outer` under tmux 3.3a, tmux 3.5a and GNU screen.

use serde_json::Value;

use crate::harmless::{assert_left_as_it_was, observing};
use crate::lab::{each, report};
use crate::support::{Folder, Ran};

const TMUXES: [&str; 2] = ["tmux/xterm", "tmux@13/xterm"];
const PASSTHROUGH: &str = "set -g allow-passthrough on";
/// The cursor, and the modes that a multiplexer sets in the terminal for its own use.
const SET_BY_MULTIPLEXER: [&str; 8] = [
    "deccir",
    "mode.dec.1",
    "mode.dec.47",
    "mode.dec.66",
    "mode.dec.69",
    "mode.dec.1047",
    "mode.dec.1049",
    "mode.dec.2004",
];
const FUNCTIONS: &str = concat!("source '", env!("CARGO_MANIFEST_DIR"), "/tests/lab/outer.sh'");

fn run(terminal: &str, config: &str, bash: &str) -> Folder {
    let folder = Folder::new();
    let mut command = folder.in_terminal(terminal, &format!("{FUNCTIONS}\n{bash}\ntrue"));
    command.env("MUX_CONFIG", if terminal.starts_with("tmux") { config } else { "" });
    if terminal.ends_with("kitty") {
        command.env("TERMINAL_ARGS", "-o cursor_blink_interval=0");
    }
    Ran::from(command.output().unwrap()).expect(0);
    folder
}

#[track_caller]
fn outer(folder: &Folder, name: &str) -> Value {
    assert_eq!(folder.read(&format!("{name}.err")), "");
    assert_eq!(folder.read(&format!("{name}.status")), "0\n");
    folder.json(&format!("{name}.json"))["outer"].take()
}

#[track_caller]
fn assert_refused(folder: &Folder, name: &str, cause: &str) {
    let report = folder.json(&format!("{name}.json"));
    let reason = report["outer"]["reason"].as_str().unwrap_or_else(|| panic!("{name} was not refused"));
    assert!(reason.contains(cause), "{name}: {reason}");
    assert_eq!(folder.read(&format!("{name}.err")), format!("termprobe: --outer: {reason}\n"));
    assert_eq!(folder.read(&format!("{name}.status")), "0\n");
    assert_eq!(report["run"]["complete"], true);
}

/// Returns how many probes it compared.
#[track_caller]
fn assert_same_answers(outer: &Value, direct: &Value) -> usize {
    assert_eq!(outer["terminal"]["name"], direct["terminal"]["name"]);
    assert_eq!(outer["terminal"]["version"], direct["terminal"]["version"]);
    let asked = outer["probes"].as_object().unwrap().iter().filter(|(_, probe)| probe["status"] != "skipped");
    let asked: Vec<_> = asked.collect();
    for &(id, probe) in &asked {
        assert_eq!(probe["status"], direct["probes"][id]["status"], "{id}");
        if !SET_BY_MULTIPLEXER.contains(&id.as_str()) {
            assert_eq!(probe["reply"], direct["probes"][id]["reply"], "{id}");
        }
    }
    asked.len()
}

#[test]
fn the_outer_report_is_a_direct_run_s_and_leaves_no_trace() {
    let bash = observing("", "bash -c 'ask run --record recording.json; unread run'");
    let outers = [
        ("xterm", ["rectangles", "mode-query", "palette-query"], "kitty-keyboard"),
        ("kitty", ["kitty-keyboard", "kitty-graphics", "synchronized-output"], "rectangles"),
    ];
    each(&outers, |(terminal, hidden, not_hidden)| {
        let direct = report(terminal, "");
        for multiplexer in ["tmux", "tmux@13", "screen"] {
            let place = format!("{multiplexer}/{terminal}");
            let folder = run(&place, PASSTHROUGH, &bash);
            let (outer, whole) = (outer(&folder, "run"), folder.json("run.json"));
            assert!(assert_same_answers(&outer, &direct) > 350, "{multiplexer}");
            assert_eq!(outer["findings"], Value::Array(Vec::new()), "{multiplexer}");
            assert_eq!(folder.read("run.unread"), "", "{multiplexer}");
            assert_left_as_it_was(&folder, &place);

            let background = &outer["probes"]["color.background"];
            assert_eq!(background["status"], "answered");
            assert_eq!(background["source"].is_string(), multiplexer == "tmux@13");
            assert_eq!(outer["environment"]["tmux_features"].is_array(), multiplexer != "screen");
            let is_hidden = |id: &str| whole["hidden_features"].as_array().unwrap().contains(&id.into());
            assert!(hidden.iter().all(|id| is_hidden(id)), "{multiplexer}: {}", whole["hidden_features"]);
            assert!(!is_hidden(not_hidden) && !is_hidden("utf8"));

            let replayed = folder.termprobe(&["replay", "recording.json"]).expect(0).json();
            assert_eq!(replayed["outer"], outer, "{multiplexer}");
            assert_eq!(replayed["hidden_features"], whole["hidden_features"]);
        }
    });
}

#[test]
fn no_reply_fires_a_key_binding() {
    let bash = r#"
        for key in M-P M-] M-_; do tmux bind -n $key set -ga @fired x; done
        ask bound; tmux show -gqv @fired >fired
        printf '\ePtmux;\e\e[>0q\e\\'; unread control; tmux show -gqv @fired >fired-by-control
        tmux bind -n M-[ set -ga @fired x; ask fence; tmux unbind -n M-[
        tmux set -s user-keys[0] $'\e['; ask user-key"#;
    each(&TMUXES, |terminal| {
        let folder = run(terminal, &format!("{PASSTHROUGH}\nset -g assume-paste-time 0"), bash);
        assert_eq!((folder.read("fired").as_str(), folder.read("fired-by-control").as_str()), ("", "x\n"));
        let outer = outer(&folder, "bound");
        assert_eq!(outer["terminal"]["name"], "xterm");
        assert_eq!(outer["probes"]["xtversion"]["source"], "tmux's client_termtype");
        assert_eq!(outer["probes"]["mode.dec.1006"]["status"], "answered");
        for (id, key) in [("decrqss.sgr", "M-P"), ("color.cursor", "M-]"), ("kitty.graphics", "M-_")] {
            assert!(outer["probes"][id]["reason"].as_str().unwrap().contains(key), "{id}");
        }
        assert_refused(&folder, "fence", "M-[");
        assert_refused(&folder, "user-key", "user-keys");
    });
}

#[test]
fn tmux_says_why_the_outer_terminal_is_out_of_reach() {
    let bash = r#"
        refuse() { ask $1 --only da1; }
        refuse off; $T --outer --only da1 -o summary.txt 2>summary.err
        $T has --outer sixel 2>has.err; echo $? >has.status
        tmux show -gv allow-passthrough >setting; tmux set -g allow-passthrough on
        (unset TMUX; refuse ssh)
        TMUX=$PWD/gone,1,0 refuse stale
        tmux copy-mode; refuse copy; tmux send -X cancel
        tmux switch-client -T prefix; refuse prefix; tmux switch-client -T root
        printf '\e[>4;2m'; refuse extended; printf '\e[>4m'
        tmux new-session -d "T='$T'; $(declare -f ask refuse); refuse detached"
        await '[[ -s detached.status ]]'
        tmux new-window 'sleep infinity'; refuse window; tmux kill-window -t :1
        other=$(tmux split-window -PF '#{pane_id}' 'stty -icanon; cat >typed'); await '[[ -e typed ]]'
        refuse pane; tmux last-pane
        TMUX_PANE=$other refuse wrong-pane
        tmux set synchronize-panes on; refuse synchronized; tmux kill-pane -t $other
        env -u TMUX xterm -e tmux -S ${TMUX%%,*} attach -t :0 &
        await '(($(tmux list-clients -F \#{client_termtype} | grep -c XTerm) == 2))'
        await '[[ $(stty size) == "24 80" ]]'; refuse clients
        unread all"#;
    each(&TMUXES, |terminal| {
        let folder = run(terminal, "set -s extended-keys on", bash);
        for (name, cause) in [
            ("off", "tmux set -p allow-passthrough on"),
            ("ssh", "socket is out of reach"),
            ("stale", "socket is out of reach"),
            ("copy", "copy mode, that would"),
            ("prefix", "after a prefix"),
            ("detached", "is detached"),
            ("window", "another window"),
            ("pane", "another tmux pane is active"),
            ("wrong-pane", "name another pane"),
            ("synchronized", "synchronize-panes"),
            ("clients", "2 tmux clients"),
        ] {
            assert_refused(&folder, name, cause);
        }
        // Only from 3.5 does that mode change the keys that replies consist of.
        if terminal.contains("@13") {
            assert_refused(&folder, "extended", "extended-keys");
        } else {
            assert_eq!(outer(&folder, "extended")["probes"]["da1"]["status"], "answered");
        }
        assert_eq!(folder.read("setting"), "off\n");
        assert!(!folder.path("gone").exists(), "a server was started");
        assert_eq!(folder.read("typed") + &folder.read("all.unread") + &folder.read("summary.err"), "");
        assert!(folder.read("summary.txt").contains("allow-passthrough is off"));
        assert_eq!((folder.read("has.status").as_str(), folder.read("has.err").lines().count()), ("2\n", 1));
    });
}

#[test]
fn screen_says_why_the_outer_terminal_is_out_of_reach() {
    let bash = r#"
        refuse() { ask $1 --only da1; }; export -f refuse
        (unset STY; refuse ssh)
        screen -c /dev/null -dm bash -c 'refuse detached'; await '[[ -s detached.status ]]'
        screen -X eval split focus "screen sh -c 'stty -icanon; cat >typed'"; await '[[ -e typed ]]'
        refuse region; screen -X eval focus only
        session=$STY; env -u STY xterm -e screen -x $session -p 0 &
        await '[[ $(screen -Q @echo -p %f) == *"&"* ]]'; refuse displays
        unread all"#;
    let folder = run("screen/xterm", "", bash);
    assert_refused(&folder, "ssh", "STY or WINDOW is not set");
    assert_refused(&folder, "detached", "is detached");
    assert_refused(&folder, "region", "does not have the focus");
    assert_refused(&folder, "displays", "several displays");
    assert_eq!(folder.read("typed") + &folder.read("all.unread"), "");
}

#[test]
fn a_mute_outer_terminal_is_sent_nothing_after_the_first_query() {
    let bash = "$LINK --log link.json bash -c 'ask mute --only da1 --timeout 5s'";
    each(
        &[("tmux", "\x1bPtmux;\x1b\x1b[c\x1b\\"), ("screen", "\x1bP\x1b[c\x1b\\")],
        |&(terminal, wrapped_da1)| {
            let folder = run(terminal, PASSTHROUGH, bash);
            assert_refused(&folder, "mute", "answers, but nothing came from behind it within 5s");
            let link = folder.json("link.json");
            let (_, later) = link["sent"].as_str().unwrap().split_once(wrapped_da1).unwrap();
            // DA1 is repeated while the wait lasts, each time with the multiplexer's own CPR.
            assert_eq!(later.replace(wrapped_da1, "").replace("\x1b[6n", ""), "", "{terminal}");
            assert_eq!(link["leaked"], "");
        },
    );
}

#[test]
fn an_outer_multiplexer_keeps_its_quirks() {
    // `--no-quirks` is for the inner run alone, and does tmux 3.3a no harm.
    let cases = [("tmux/tmux@13/xterm", "tmux", "--no-quirks"), ("screen/screen@13/xterm", "screen", "")];
    each(&cases, |(terminal, name, options)| {
        let bash = format!(
            "ask run {options} --only xtversion --only decrqss.sgr --only kitty.graphics --record recording.json"
        );
        let folder = run(terminal, PASSTHROUGH, &bash);
        let outer = outer(&folder, "run");
        assert_eq!(outer["terminal"]["name"], *name);
        for id in ["decrqss.sgr", "kitty.graphics"] {
            assert!(outer["probes"][id]["reason"].as_str().unwrap().starts_with("held back"), "{id}");
        }
        let events = folder.json("recording.json")["outer"]["events"].take();
        let sent: String =
            events.as_array().unwrap().iter().filter_map(|event| event["sent"].as_str()).collect();
        assert!(sent.contains("\x1b[>0q") && !sent.contains("\x1bP") && !sent.contains("\x1b_"), "{sent:?}");
    });
}

#[test]
fn has_and_launch_reach_the_outer_terminal() {
    let bash = r#"
        ask bare --only da1
        echo 'set -g allow-passthrough on' >tmux.conf
        ask launched --only 'da*' --launch "xterm -e tmux -S $HOME/launched -f tmux.conf new-session {}"
        tmux -S $HOME/has -f tmux.conf new-session '
            for options in mode-query "--outer mode-query" "--outer kitty-keyboard"; do
                $T has $options; echo -n $? >>has
            done'"#;
    let folder = run("xterm", "", bash);
    assert_refused(&folder, "bare", "no multiplexer: the replies come from xterm");
    assert_eq!(outer(&folder, "launched")["terminal"]["name"], "xterm");
    assert_eq!(folder.read("has"), "101");
}

#[test]
fn a_reply_that_a_new_tmux_client_keeps_is_not_called_silent() {
    // tmux's own XTVERSION is spelled unlike ours, and is lost on the way, so it waits for the reply.
    let bash = r#"
        echo 'set -g allow-passthrough on' >tmux.conf
        $RELAY drop $'\e[>q' tmux -S $HOME/socket -f tmux.conf new-session '
            known() { tmux display -p \#{client_termtype} >>known; }
            stty -echo -icanon; known; ask run --only xtversion; known'"#;
    each(&["xterm", "xterm@13"], |terminal| {
        let has_tmux_kept_the_reply = |_| {
            let folder = run(terminal, "", bash);
            assert_eq!(outer(&folder, "run")["probes"]["xtversion"]["status"], "answered");
            folder.read("known").starts_with("\nXTerm(")
        };
        // tmux stops waiting by its own clock. A run that came too late must be right too, but shows less.
        assert!((0..10).any(has_tmux_kept_the_reply), "tmux never kept the reply");
    });
}

#[test]
fn replies_survive_a_slow_link_that_splits_them() {
    // The link is between tmux and the terminal, so only the outer run is slow.
    let bash = r#"
        echo 'set -g allow-passthrough on; set -g status off; set -s escape-time 0' >tmux.conf
        $LINK --rtt 250 --chunk 7 tmux -S $HOME/socket -f tmux.conf new-session "
            stty -echo -icanon; ask run --only 'color.*' --only 'mode.ansi.*'; unread run""#;
    let folder = run("xterm", "", bash);
    let outer = outer(&folder, "run");
    assert!(assert_same_answers(&outer, &report("xterm", "")) > 50);
    assert_eq!(outer["findings"], Value::Array(Vec::new()));
    assert_eq!(folder.read("run.unread"), "");
}

#[test]
fn a_signal_ends_the_outer_run() {
    // The first query that goes outward, and one in the midst of the outer run.
    each(&[r"\ePtmux;", r"\e\e[>0q"], |stage| {
        let bash = format!(
            r#"$RELAY at $'{stage}' 'kill -TERM $(cat pid)' bash -c '
                stty -echo -icanon; stty -g >before
                (echo $BASHPID >pid; exec $T --outer -o never.json); echo $? >status
                stty -g >after; unread run'"#
        );
        let folder = run("tmux/xterm", PASSTHROUGH, &bash);
        assert_eq!((folder.read("status").as_str(), folder.read("run.unread").as_str()), ("143\n", ""));
        assert_eq!(folder.read("before"), folder.read("after"));
        assert!(!folder.path("never.json").exists());
    });
}

#[test]
fn a_move_to_another_pane_ends_the_outer_run() {
    let bash = r#"$RELAY at $'\ePtmux;' 'tmux split-window "sleep infinity"' bash -c 'ask moved'"#;
    assert_refused(&run("tmux/xterm", PASSTHROUGH, bash), "moved", "another tmux pane is active");
}
