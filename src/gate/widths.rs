//! The job and the baseline of `termprobe widths`.

use std::path::Path;
use std::time::Duration;

use crate::catalogue::Catalogue;
use crate::model::{Error, ErrorKind, Selection};
use crate::runner::{Job, Target, Work};
use crate::session::Settings;
use crate::store::json;
use crate::transport;
use crate::widths::{Assignment, BaselineChanges, PROBES, Widths};

pub(crate) fn job<'t>(
    target: Target<'t>,
    timeout: Duration,
    assignment: &Assignment,
) -> Result<Job<'t>, Error> {
    let catalogue = Catalogue::builtin();
    let mut settings = Settings { timeout, ..Settings::new(&catalogue, Selection::of_ids(PROBES))? };
    if target.starts_emulator() {
        // A fresh emulator has no margins to put back, and looking for them crashes pyte 0.8.2.
        settings.avoid.push("measure-margins".to_owned());
    }
    let work = Work::Widths(assignment.clone());
    Ok(Job::new(catalogue, target, settings, work, None))
}

/// A file of widths that a run is held against.
pub(crate) struct Baseline<'p> {
    path: &'p Path,
    will_update: bool,
    /// `None` if `--update` is to create the file.
    widths: Option<Widths>,
}

impl<'p> Baseline<'p> {
    pub fn open(path: &'p Path, will_update: bool) -> Result<Self, Error> {
        if will_update && path == Path::new("-") {
            return Err(Error::new(ErrorKind::Usage, "--update needs a file as the baseline, not `-`"));
        } else if will_update {
            transport::check_writable(path)?;
        }
        let read = || Widths::parse_baseline(&transport::read_text(path)?, &transport::display_name(path));
        Ok(Self { path, will_update, widths: (!will_update || path.exists()).then(read).transpose()? })
    }

    /// Compares, and writes the new baseline under `--update`. A run with unmeasured widths is an error.
    pub fn judge(&self, actual: &Widths) -> Result<BaselineChanges, Error> {
        if !actual.is_complete() {
            let (count, name) = (actual.measurements.unmeasured(), transport::display_name(self.path));
            let fate = if self.will_update { "left as it is" } else { "not compared" };
            let message = format!("{count} widths were not measured, so {name} was {fate}");
            return Err(Error::new(ErrorKind::Terminal, message));
        }
        let changes = BaselineChanges::of(self.widths.as_ref().unwrap_or(actual), actual);
        if !self.will_update {
            return Ok(changes);
        }
        transport::write_atomically(self.path, &json::to_string(&Widths { run: None, ..actual.clone() }))?;
        Ok(BaselineChanges { updated: true, passed: true, ..changes })
    }
}
