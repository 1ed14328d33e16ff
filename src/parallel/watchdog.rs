//! Ends a process that waits in vain, with no help from any other rank.
//!
//! A rank cannot tell a slow neighbour from a dead one. So where the ranks have not met for a
//! while, those that are still at work say so through a file, and the others wait on.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::launcher;

/// Time is counted in these, so none passes while the whole job is suspended.
const TICK: Duration = Duration::from_millis(250);
/// How long a rank waits once the wall time is over.
const GRACE: Duration = Duration::from_secs(30);

/// What a rank is doing.
#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Computing,
    Disk,
    /// It waits for all other ranks.
    Meeting,
    /// It waits for those of its row or its host, or for HDF5 on any.
    SmallerMeeting,
    Message(usize),
}

use Activity::{Computing, Disk, Meeting, Message, SmallerMeeting};

const PLAIN: [Activity; 4] = [Computing, Disk, Meeting, SmallerMeeting];

static ACTIVITY: AtomicU64 = AtomicU64::new(0);
/// Counts of changes of activity, of meetings of all ranks, and of changes in the file.
static COUNTS: [AtomicU64; 3] = [const { AtomicU64::new(0) }; 3];
/// Whether the ranks have not met for a while, and whether this one is at work.
static IS_LATE: AtomicBool = AtomicBool::new(false);
static IS_BUSY: AtomicBool = AtomicBool::new(false);
static BUSY_FILE: Mutex<Option<PathBuf>> = Mutex::new(None);

impl Activity {
    /// Runs `task` as this activity.
    pub fn during<T>(self, task: impl FnOnce() -> T) -> T {
        let code = match self {
            Message(rank) => PLAIN.len() + rank,
            _ => PLAIN.iter().position(|plain| *plain == self).unwrap_or(0),
        };
        let outer = ACTIVITY.swap(code as u64, Relaxed);
        COUNTS[0].fetch_add(1, Relaxed);
        let result = task();
        ACTIVITY.store(outer, Relaxed);
        COUNTS[0].fetch_add(1, Relaxed);
        COUNTS[1].fetch_add(u64::from(self == Meeting), Relaxed);
        result
    }

    fn present() -> Self {
        let code = ACTIVITY.load(Relaxed) as usize;
        PLAIN.get(code).copied().unwrap_or_else(|| Message(code - PLAIN.len()))
    }
}

pub struct Watchdog {
    /// The longest wait while no rank is at work, or zero for no limit.
    pub patience: Duration,
    pub deadline: Option<Instant>,
}

/// Names the file that all ranks can see.
pub fn share_through(path: PathBuf) {
    *BUSY_FILE.lock().unwrap_or_else(PoisonError::into_inner) = Some(path);
}

impl Watchdog {
    pub fn start(mut self) -> std::io::Result<()> {
        if self.patience.is_zero() {
            self.patience = Duration::MAX;
        }
        // The disk may be what hangs, so it has a thread of its own.
        let period = (self.patience.min(GRACE) / 6).max(TICK);
        let thread = || thread::Builder::new().stack_size(1 << 18);
        thread().spawn(move || tell_and_listen(period))?;
        thread().spawn(move || self.watch()).map(drop)
    }

    fn watch(&self) {
        let (mut counts, mut since, mut overtime) = ([0; 3], [Duration::ZERO; 3], Duration::ZERO);
        loop {
            thread::sleep(TICK);
            for ((count, since), now) in counts.iter_mut().zip(&mut since).zip(&COUNTS) {
                let is_same = std::mem::replace(count, now.load(Relaxed)) == *count;
                *since = if is_same { *since + TICK } else { Duration::ZERO };
            }
            overtime += TICK * u32::from(self.deadline.is_some_and(|end| Instant::now() > end));
            let ([unchanged, unmet, unheard], activity) = (since, Activity::present());
            let allowed = if overtime.is_zero() { self.patience } else { self.patience.min(GRACE) };
            IS_LATE.store(unmet > allowed / 3, Relaxed);
            IS_BUSY.store(matches!(activity, Computing | Disk) || unchanged < allowed / 6, Relaxed);

            // A rank that knows whom it waits for is the first to speak.
            let silence = unchanged
                .min(unheard)
                .saturating_sub(2 * TICK * u32::from(!matches!(activity, Message(_))));
            let cause = match activity {
                Computing => continue,
                Disk if unchanged > self.patience => "which is over --stall-time",
                Disk => continue,
                _ if silence > self.patience => {
                    "which is over --stall-time, and no rank is at work"
                }
                _ if silence.min(overtime) > GRACE => {
                    "the wall time is over, and no rank is at work"
                }
                _ => continue,
            };
            give_up(activity, unchanged, cause);
        }
    }
}

fn tell_and_listen(period: Duration) {
    let (mut heard, mut has_told) = (None, false);
    for count in 0_u64.. {
        thread::sleep(period);
        let path = BUSY_FILE.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let Some(path) = path else { continue };
        // A failure here is silence, which is what the others should then hear.
        match (IS_LATE.load(Relaxed), IS_BUSY.load(Relaxed)) {
            (true, true) => {
                has_told = fs::write(path, format!("{} {count}", launcher::intended_rank())).is_ok()
            }
            (true, false) => {
                let text = fs::read(path).ok().filter(|text| !text.is_empty());
                if text.is_some() && std::mem::replace(&mut heard, text) != heard {
                    COUNTS[2].fetch_add(1, Relaxed);
                }
            }
            (false, _) if std::mem::take(&mut has_told) => _ = fs::remove_file(path),
            (false, _) => {}
        }
    }
}

fn give_up(activity: Activity, waited: Duration, cause: &str) -> ! {
    let what = match activity {
        Message(rank) => format!("a message to or from rank {rank}"),
        Disk => "the disk".to_owned(),
        _ => "the other ranks".to_owned(),
    };
    let (rank, host, waited) = (launcher::intended_rank(), launcher::host(), waited.as_secs());
    let line = format!(
        "error: rank {rank} on {host} has waited {waited} s for {what}, {cause}. The job ends here; \
         --resume goes on from its last checkpoint\n"
    );
    // The main thread may hold the logger.
    let _ = std::io::stderr().write_all(line.as_bytes());
    launcher::end_job()
}
