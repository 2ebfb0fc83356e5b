//! The HTML page, used in Chromium with a mouse and a keyboard.

mod browser;

use serde_json::{Value, json};

use crate::support::Folder;
use browser::Browser;

const HOSTILE: &str = "</script><script>window.ran=1</script><img src=x onerror=window.ran=1><!--`|\"'\u{1b}";
const HOSTILE_SHOWN: &str =
    r#"</script><script>window.ran=1</script><img src=x onerror=window.ran=1><!--`|"'\e"#;

/// The page that termprobe writes for these arguments, among some small snapshots.
fn open(arguments: &[&str]) -> Browser {
    let reply = |bytes: &str| json!({"status": "answered", "sent": "\x1b[?", "reply": bytes});
    let real = json!({
        "da1": reply("\x1b[?64;4c"),
        "mode.dec.2004": reply("\x1b[?2004;1$y"),
        "mode.dec.2026": reply("\x1b[?2026;2$y"),
        "color.background": reply("\x1b]11;rgb:0000/0000/0000\x1b\\"),
    });
    let lib = json!({
        "da1": reply("\x1b[?64;1c"),
        "mode.dec.2004": reply("\x1b[?2004;2$y"),
        "mode.dec.2026": {"status": "skipped", "reason": "held back"},
        "color.background": reply("\x1b]11;rgb:ffff/ffff/ffff\x1b"),
    });
    let hostile = json!({
        HOSTILE: {"status": "answered", "reply": HOSTILE, "value": {"text": HOSTILE}, "source": HOSTILE},
    });
    let folder = Folder::new();
    for (file, name, kind, probes) in [
        ("real.json", "real", "captured", real),
        ("lib.json", "lib", "core", lib),
        ("paper.json", "paper", "documented", json!({"da1": {"status": "answered"}})),
        ("hostile.json", HOSTILE, "core", hostile),
    ] {
        let provenance = json!({"kind": kind, "source": format!("source of {name}")});
        folder.write(
            file,
            json!({"schema": 1, "name": name, "provenance": provenance, "probes": probes}).to_string(),
        );
    }
    let ran = folder.termprobe(&[arguments, &["-o", "page.html"]].concat());
    assert!(ran.status < 2, "{ran:?}");
    let mut browser = Browser::start();
    browser.open(&folder.path("page.html"));
    browser
}

fn select(selector: &str) -> String {
    format!("document.querySelector('{selector}')")
}

/// Column 0 holds the ids.
fn cell(id: &str, column: usize) -> String {
    let ids = "[...document.querySelectorAll('tbody code')]";
    format!("{ids}.find(code => code.textContent == {}).closest('tr').cells[{column}]", json!(id))
}

impl Browser {
    fn visible(&mut self, selector: &str) -> Vec<String> {
        let all = format!("[...document.querySelectorAll('{selector}')]");
        let texts = self.evaluate(&format!("{all}.filter(e => e.checkVisibility()).map(e => e.textContent)"));
        serde_json::from_value(texts).unwrap()
    }

    fn rows(&mut self) -> Vec<String> {
        self.visible("tbody code")
    }

    #[track_caller]
    fn expect_details(&mut self, wanted: &[&str]) {
        let shown = self.visible("aside :is(h2, h3, p, dd)");
        assert!(wanted.iter().all(|text| shown.iter().any(|line| line == text)), "{wanted:?} in {shown:?}");
    }

    /// Whether its middle is in the window, with nothing on top.
    fn is_in_sight(&mut self, element: &str) -> bool {
        self.evaluate(&format!(
            "{{ const element = {element}, box = element.getBoundingClientRect();
                element.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2)) }}"
        )) == true
    }

    #[track_caller]
    fn expect_no_errors_or_requests(&mut self) {
        self.evaluate("0");
        assert_eq!(self.events("Runtime.exceptionThrown"), Vec::<&Value>::new());
        assert_eq!(self.events("Log.entryAdded"), Vec::<&Value>::new());
        assert_eq!(self.events("Network.requestWillBeSent").len(), 1, "only the page itself");
    }
}

#[test]
fn rows_and_terminals_can_be_narrowed() {
    let mut page = open(&["matrix", "paper.json", "real.json", "lib.json"]);
    assert_eq!(page.visible("thead th + th"), ["paper documented", "real", "lib core"]);
    let all = page.rows();

    page.press("/");
    page.type_text("MODE.dec 2026");
    assert_eq!(page.rows(), ["mode.dec.2026"]);
    assert_eq!(page.visible("tr.group"), ["Probes"]);
    page.type_text(" nonsense");
    assert_eq!(page.visible("tbody code, #nothing"), ["No row matches."]);
    page.evaluate("document.activeElement.select()");
    page.type_text(" ");
    assert_eq!(page.rows(), all);

    // Not the colour, the state of a mode, or what was skipped or is absent.
    page.click(&select("#differences"));
    let differing = page.rows();
    assert!(
        differing.contains(&"sixel".to_owned()) && !differing.contains(&"synchronized-output".to_owned())
    );
    assert_eq!(page.visible("tbody:nth-last-child(-n + 2) code"), ["da1"]);

    page.click(&select("#chooser summary"));
    page.click(&select("#choices label:last-child"));
    assert_eq!(page.visible("thead th + th"), ["paper documented", "real"]);
    assert_eq!(page.rows(), [""; 0]);
    page.click(&select("#all"));
    assert_eq!(page.rows(), differing);
    page.expect_no_errors_or_requests();
}

#[test]
fn a_cell_shows_what_lies_behind_it_by_mouse_or_keyboard() {
    let mut page = open(&["diff", "real.json", "lib.json"]);
    page.click(&select("#filter"));
    page.type_text("mode.dec");
    for key in ["Tab", "Tab", "Tab", "Tab", "ArrowDown", "ArrowRight", "Enter"] {
        page.press(key);
    }
    page.expect_details(&["mode.dec.2004", "real", r"\e[?", r"\e[?2004;1$y", "set"]);
    page.press("End");
    page.press("ArrowDown");
    page.expect_details(&["mode.dec.2026", "lib core", "skipped", "held back"]);
    page.press("Escape");
    assert_eq!(page.visible("aside"), [""; 0]);

    page.press("/");
    page.evaluate("document.activeElement.select()");
    page.type_text("sixel");
    page.click(&cell("sixel", 1));
    page.expect_details(&["yes, advertised", "Evidence: da1", r"\e[?64;4c"]);
    page.click(&select("thead th:last-child"));
    page.expect_details(&["core", "source of lib"]);
    page.expect_no_errors_or_requests();
}

#[test]
fn headings_stay_in_sight_on_a_narrow_screen() {
    let mut page = open(&["matrix"]);
    page.resize(380, 700);
    let last = page.evaluate(&format!("{}.cells.length - 1", select("thead tr"))).as_u64().unwrap() as usize;
    page.click(&cell("mode.dec.2004", last));
    page.expect_details(&["mode.dec.2004"]);
    assert!(page.evaluate("Math.min(scroller.scrollTop, scroller.scrollLeft)").as_f64().unwrap() > 500.0);
    for element in
        [select("thead th:last-child"), cell("mode.dec.2004", 0), select("#filter"), select("#close")]
    {
        assert!(page.is_in_sight(&element), "{element}");
    }
    for key in ["PageUp", "Home", "ArrowRight", "PageDown", "End"] {
        page.press(key);
        assert!(page.is_in_sight("document.activeElement"), "after {key}");
    }
    assert_eq!(page.evaluate("document.documentElement.scrollWidth"), 380);
    page.expect_no_errors_or_requests();
}

#[test]
fn one_report_shows_its_findings_in_light_and_dark() {
    let mut page = open(&["matrix", "lib.json"]);
    assert!(page.visible(".findings li").iter().any(|finding| finding.contains("color.background")));
    assert_eq!(page.visible("#chooser, #differences"), [""; 0]);
    for (scheme, is_light) in [("light", true), ("dark", false)] {
        page.prefer_color_scheme(scheme);
        for element in ["document.body".to_owned(), cell("da1", 0), cell("da1", 1), cell("sixel", 1)] {
            let [paper, ink] = ["backgroundColor", "color"].map(|property| {
                let green = format!(r"+getComputedStyle({element}).{property}.match(/\d+/g)[1]");
                page.evaluate(&green).as_i64().unwrap()
            });
            assert!(if is_light { paper - ink > 150 } else { ink - paper > 150 }, "{scheme}: {element}");
        }
    }
}

#[test]
fn hostile_text_stays_text() {
    let mut page = open(&["matrix", "hostile.json", "real.json"]);
    page.click(&cell(HOSTILE_SHOWN, 1));
    assert_eq!(page.visible("aside :is(h2, dd)").iter().filter(|text| *text == HOSTILE_SHOWN).count(), 4);
    page.click(&select("thead th + th"));
    page.expect_details(&[&format!("{HOSTILE_SHOWN} core"), &format!("source of {HOSTILE_SHOWN}")]);
    assert_eq!(
        page.evaluate("[window.ran, document.images.length, document.scripts.length]"),
        json!([null, 0, 2])
    );
    page.expect_no_errors_or_requests();
}
