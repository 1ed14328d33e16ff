//! Tries the schemes that `advice` proposes in place of a deck's own.

use std::fmt;

use super::Deck;
use crate::advice::{self, Scales};
use crate::base::error::Result;
use crate::model::Model;

/// A smaller gain is within the error of an estimate.
const NOTABLE_GAIN: f64 = 1.5;
/// A shorter run is not worth anyone's change.
const NOTABLE_SECONDS: f64 = 0.5;

pub struct Cheaper {
    /// `KEY=VALUE` pairs.
    pub settings: Vec<String>,
    gain: f64,
}

impl Deck {
    /// The alternative that takes the fewest `seconds` and draws no more warnings, if it is worth it.
    pub(crate) fn cheaper(
        &self,
        seconds: impl Fn(&Model, &Scales) -> Result<f64>,
    ) -> Result<Option<Cheaper>> {
        let scales = Scales::of(&self.model);
        let alternatives = advice::alternatives(&self.model, &scales);
        if alternatives.is_empty() {
            return Ok(None);
        }
        let (own, warnings) =
            (seconds(&self.model, &scales)?, advice::warnings(&self.model, &scales));
        let mut best: Option<Cheaper> = None;
        for settings in alternatives.into_iter().filter(|_| own > NOTABLE_SECONDS) {
            let Ok(Deck { model, .. }) = &self.with(&settings) else { continue };
            let scales = Scales::of(model);
            if advice::warnings(model, &scales).len() <= warnings.len() {
                let gain = own / seconds(model, &scales)?;
                if gain > best.as_ref().map_or(NOTABLE_GAIN, |best| best.gain) {
                    best = Some(Cheaper { settings, gain });
                }
            }
        }
        Ok(best)
    }
}

impl fmt::Display for Cheaper {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (gain, settings) = (self.gain, self.settings.join(" --set "));
        write!(out, "This should be {gain:.1} times faster, and as accurate if f stays smooth:")?;
        write!(out, "\n  --set {settings}")
    }
}
