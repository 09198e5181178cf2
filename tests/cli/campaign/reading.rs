//! `status` and `report`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Printed, Sandbox, expect};
use crate::tools::is_installed;

const AWKWARD_NAME: &str = "-a b;'$(touch x)\"<img src=x>";
const AWKWARD_TEXT: &str = "</pre><script>document.title = 'ran'</script>\x1b[2J";

/// The fixture under a name, and with a message and a comment, that must all stay text.
fn awkward_folder() -> Sandbox {
    let dir = Sandbox::new();
    dir.copy_fixture(AWKWARD_NAME);
    let finding = &dir.findings(AWKWARD_NAME)[0];
    let read = |name| fs::read_to_string(finding.join(name)).unwrap();
    let mut record: Value = serde_json::from_str(&read("finding.json")).unwrap();
    record["summary"] = AWKWARD_TEXT.into();
    fs::write(finding.join("finding.json"), record.to_string()).unwrap();
    fs::write(finding.join("program.mir"), read("program.mir") + "// " + AWKWARD_TEXT).unwrap();
    dir
}

fn on_awkward_folder(dir: &Sandbox, command: &str) -> Printed {
    expect(0, dir.command(command).args(["--", AWKWARD_NAME]))
}

#[test]
fn status_lists_findings_with_commands_that_run() {
    let dir = awkward_folder();
    let text = on_awkward_folder(&dir, "status").stdout;
    for part in ["programs        40, ", "findings        2, the newest", "  blame: ", "\\u{1b}[2J"]
    {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
    let commands: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("  $ ")).collect();
    assert_eq!(commands.len(), 2);
    for command in commands {
        dir.shell(1, command);
    }
    assert!(!dir.path("x").exists());
}

#[test]
fn status_lists_constructs_by_type() {
    let dir = Sandbox::new();
    dir.copy_fixture("old");
    let counts = &dir.status("old")["constructs"];
    let (ty, generated) = counts["generated"]["Return"].as_object().unwrap().iter().next().unwrap();
    let executed = counts["executed"]["Return"][ty].as_u64().unwrap_or(0);
    let text = dir.expect(0, "status old --constructs").stdout;
    let row = text.lines().find(|line| line.starts_with("Return ")).unwrap();
    assert!(row.contains(&format!(" {ty} {executed}/{generated}")), "{row}");
    dir.expect(2, "status .").complains("not a campaign folder");
}

#[test]
fn the_report_escapes_text_and_loads_nothing() {
    let dir = awkward_folder();
    on_awkward_folder(&dir, "report");
    let page = fs::read_to_string(dir.path(AWKWARD_NAME).join("report.html")).unwrap();
    for forbidden in ["<script", "<img", "<link", "url(", "@import", "NaN,"] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
    assert_eq!(page.matches("document.title").count(), 2);
}

/// What Chromium makes of a report: a page around it measures the layout and prints the result.
fn render(dir: &Sandbox, report: &Path, width: u32) -> Value {
    fs::copy(report, dir.path("report.html")).unwrap();
    let probe = "const page = frames[0].document, all = it => [...page.querySelectorAll(it)];
        const size = it => it.getBoundingClientRect();
        const rows = () => all('.sorted > a').filter(it => it.checkVisibility())
            .sort((a, b) => size(a).top - size(b).top).map(it => it.hash[1]).join('');
        const after = id => { page.getElementById(id)?.click(); return rows(); };
        const summary = {
            title: page.title,
            verdict: page.querySelector('h1').textContent,
            verdictTop: size(page.querySelector('h1')).top,
            overflows: page.documentElement.scrollWidth > frames[0].innerWidth,
            plots: all('polyline').filter(it => size(it).width > 100).length,
            listings: all('pre').filter(it => it.checkVisibility() && it.textContent).length,
            scripts: all('script, img').length,
            shown: page.body.innerText.includes('document.title'),
            shades: new Set(all('.heat td').map(it => getComputedStyle(it).background)).size,
            quoted: all('.finding p code').length,
        };
        summary.rows = ['order3', 'f0-1'].map(after);
        document.body.textContent = JSON.stringify(summary)";
    let frame = format!("<iframe src=report.html width={width} height=800></iframe>");
    let page = format!("{frame}<script>onload = () => {{ {probe} }}</script>");
    fs::write(dir.path("probe.html"), page).unwrap();
    let mut command = dir.command_of("chromium".as_ref(), "");
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    command.args(["--disable-background-networking", "--disable-component-update"]);
    command.args(["--allow-file-access-from-files", "--user-data-dir=profile", "--dump-dom"]);
    if rustix::process::geteuid().is_root() {
        command.arg("--no-sandbox");
    }
    let dom = expect(0, command.arg(dir.path("probe.html"))).stdout;
    let body = dom.split_once("<body>").and_then(|(_, rest)| rest.split_once("</body>")).unwrap().0;
    serde_json::from_str(body).unwrap_or_else(|_| panic!("{dom}"))
}

#[test]
fn the_report_renders_in_a_browser_with_findings_and_without() {
    if !is_installed("chromium") {
        return;
    }
    let dir = awkward_folder();
    on_awkward_folder(&dir, "report");
    dir.fuzz(0, "--out clean --seed 1 --programs 3");
    dir.expect(0, "report clean");
    for (folder, width, verdict, plots, listings) in
        [(AWKWARD_NAME, 420, "2 findings", 2, 4), ("clean", 1200, "No findings", 3, 0)]
    {
        let page = render(&dir, &dir.path(folder).join("report.html"), width);
        assert_eq!(page["verdict"], verdict);
        assert_eq!(page["title"], format!("{verdict} · mirdiff"));
        assert!(page["verdictTop"].as_f64() < Some(100.0), "{page}");
        assert_eq!(page["overflows"], false);
        assert_eq!([&page["plots"], &page["listings"], &page["scripts"]], [plots, listings, 0]);
        assert_eq!(page["shown"], listings > 0);
        // Sorted by kind, and then only the second kind. Each row stands for its first letter.
        let (rows, quoted) = if listings > 0 { (["cw", "w"], 2) } else { (["", ""], 0) };
        assert_eq!([&page["rows"][0], &page["rows"][1]], rows);
        assert_eq!(page["quoted"], quoted);
        assert!(page["shades"].as_u64() >= Some(3), "{page}");
    }
}
