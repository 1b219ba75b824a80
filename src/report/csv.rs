//! A trace as the CSV that `tadist trace` reads.

use super::numbers::plain;
use crate::Event;
use crate::read::trace::FORMULA_STARTS;

pub(crate) fn render(trace: &[Event]) -> Vec<u8> {
    rows(trace).expect("writing to memory succeeds")
}

fn rows(trace: &[Event]) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(["time", "action"])?;
    for Event { action, time } in trace {
        let guard = if action.starts_with(FORMULA_STARTS) { "'" } else { "" };
        writer.write_record([plain(time), format!("{guard}{action}")])?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::trace::{TraceOptions, parse};

    #[test]
    fn a_written_trace_reads_back_and_holds_no_formula() {
        let events = [("=1+1", "1/3"), ("'=", "1.125"), ("a,\"b", "2"), ("#c", "1000.001")];
        let trace = events.map(|(action, time)| Event::new(action, time.parse().unwrap()));
        let text = String::from_utf8(render(&trace)).unwrap();
        assert!(text.starts_with("time,action\n1/3,'=1+1\n"), "{text}");
        assert_eq!(parse("t", &text, &TraceOptions::default()).unwrap().events, trace);
    }
}
