//! `docs/tutorial.md`, run from top to bottom.

use crate::folder::Folder;

/// Whether `printed` is `shown`, in which a line of `...` stands for any lines.
fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        Some((line, rest)) => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

/// A block whose first line is a comment with a file's name is saved. In a `console` block each
/// command must print what follows it.
#[test]
fn every_command_prints_what_the_tutorial_shows() {
    let (folder, mut commands) = (Folder::new(), 0);
    for block in include_str!("../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        if language != "console" {
            let (_, name) = body.lines().next().unwrap().split_once(' ').unwrap();
            folder.write(name, body);
            continue;
        }
        for exchange in format!("\n{body}").split("\n$ ").skip(1) {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let run = folder.shell(command);
            let [shown, printed] = [shown, &run.stdout].map(|it| Vec::from_iter(it.lines()));
            assert!(fits(&shown, &printed), "{command}\n{}{}", run.stdout, run.stderr);
            assert!(matches!(run.code, Some(0 | 1)), "{command}\n{}", run.stderr);
            commands += 1;
        }
    }
    assert!(commands >= 8);
}
