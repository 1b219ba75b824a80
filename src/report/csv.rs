//! A trace as the CSV that `tadist trace` reads.

use super::numbers::plain;
use super::timeline::Events;
use crate::read::trace::FORMULA_STARTS;

pub(crate) fn render(trace: Events) -> Vec<u8> {
    rows(trace).expect("writing to memory succeeds")
}

fn rows(trace: Events) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(["time", "action"])?;
    for index in 0..trace.len() {
        let action = trace.action(index);
        let guard = if action.starts_with(FORMULA_STARTS) { "'" } else { "" };
        writer.write_record([plain(&trace.time(index)), format!("{guard}{action}")])?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Event;
    use crate::read::trace::{Log, TraceOptions};

    #[test]
    fn a_written_trace_reads_back_and_holds_no_formula() {
        let events = [("=1+1", "1/3"), ("'=", "1.125"), ("a,\"b", "2"), ("#c", "1000.001")];
        let trace = events.map(|(action, time)| Event::new(action, time.parse().unwrap()));
        let text = String::from_utf8(render(Events::Listed(&trace))).unwrap();
        assert!(text.starts_with("time,action\n1/3,'=1+1\n"), "{text}");
        let log = Log::new("t", text.as_bytes(), &TraceOptions::default(), drop).unwrap();
        assert_eq!(log.events().unwrap(), trace);
    }
}
