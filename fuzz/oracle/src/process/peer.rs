//! A process that answers requests, and may die or hang instead.
//!
//! Requests and answers travel over a socket, which is the peer's standard input. Its standard
//! error is a file in memory whose first bytes say which phase of a request it has reached. That
//! wakes nobody, so a request that goes well is one round trip.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{MemfdFlags, memfd_create};

use super::usage::{self, Usage};

/// How long a peer may be silent before we look at what it is doing.
const POLL_INTERVAL: Duration = Duration::from_millis(15);
/// The same while answers pile up.
const BATCH_POLL_INTERVAL: Duration = Duration::from_millis(40);
/// A peer that is asleep at this many polls in a row is blocked for good.
const BLOCKED_POLLS: u32 = 100;
const PHASE_BYTES: u64 = size_of::<u32>() as u64;

/// Where a peer writes its answers.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    /// Back into standard input. A byte on standard output then says that answers wait.
    Input,
    Output,
}

/// Why there is no answer. The peer is gone afterwards.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Death {
    Hung {
        phase: u32,
    },
    Died {
        phase: u32,
        how: String,
        last_words: String,
    },
    /// Not the request's doing.
    KilledFromOutside,
}

pub(crate) struct Peer {
    child: Child,
    socket: BufReader<UnixStream>,
    log: File,
}

impl Peer {
    pub(crate) fn spawn(command: &mut Command, answers: Stream) -> io::Result<Peer> {
        let (socket, theirs) = UnixStream::pair()?;
        socket.set_read_timeout(Some(POLL_INTERVAL))?;
        let mut log = File::from(memfd_create("mirdiff-log", MemfdFlags::CLOEXEC)?);
        log.write_all(&[0; PHASE_BYTES as usize])?;
        let stdout = match answers {
            Stream::Input => Stdio::piped(),
            Stream::Output => OwnedFd::from(theirs.try_clone()?).into(),
        };
        let child =
            command.stdin(OwnedFd::from(theirs)).stdout(stdout).stderr(log.try_clone()?).spawn();
        // While the command holds the peer's end of the socket, we would never see it close.
        command.stdin(Stdio::null()).stdout(Stdio::null());
        let child = child?;
        usage::live_children().insert(child.id());
        Ok(Peer { child, socket: BufReader::with_capacity(64 << 10, socket), log })
    }

    pub(crate) fn send(&mut self, request: &[u8]) -> Result<(), Death> {
        let reset =
            self.drain_wake_ups().and_then(|()| self.log.seek(SeekFrom::Start(PHASE_BYTES)));
        let sent = reset.and_then(|_| self.socket.get_ref().write_all(request));
        sent.map_err(|error| self.examine(&error))
    }

    /// Lets answers pile up until the peer wakes us or dies, or for `longest`. Waking for each answer
    /// would take the peer's processor and its caches.
    pub(crate) fn let_answers_pile_up(&self, longest: Duration) {
        for _ in 0..longest.as_millis() / BATCH_POLL_INTERVAL.as_millis() {
            // Later phases are short, so a peer that is seen in one may well hang there.
            if self.wakes_us_within(BATCH_POLL_INTERVAL) || self.phase() != 0 {
                break;
            }
        }
    }

    fn wakes_us_within(&self, time: Duration) -> bool {
        let (Some(pipe), Ok(time)) = (&self.child.stdout, Timespec::try_from(time)) else {
            return false;
        };
        poll(&mut [PollFd::new(pipe, PollFlags::IN)], Some(&time)).is_ok_and(|ready| ready > 0)
    }

    /// So that a wake-up for earlier requests ends no later wait.
    fn drain_wake_ups(&mut self) -> io::Result<()> {
        let is_pending = self.wakes_us_within(Duration::ZERO);
        match &mut self.child.stdout {
            Some(pipe) if is_pending => pipe.read(&mut [0; 64]).map(drop),
            _ => Ok(()),
        }
    }

    /// Has `read` decode an answer. `budget` gives the CPU time that each phase may take; wall time
    /// never counts, so a busy machine or a stopped process is no hang.
    pub(crate) fn receive<T>(
        &mut self,
        budget: &dyn Fn(u32) -> Duration,
        read: impl FnOnce(&mut dyn Read) -> io::Result<T>,
    ) -> Result<T, Death> {
        let answer = read(&mut Watch { peer: self, budget, start: None, asleep: (0, None) });
        answer.map_err(|error| self.examine(&error))
    }

    pub(crate) fn ask<T>(
        &mut self,
        request: &[u8],
        budget: &dyn Fn(u32) -> Duration,
        read: impl FnOnce(&mut dyn Read) -> io::Result<T>,
    ) -> Result<T, Death> {
        self.send(request)?;
        self.receive(budget, read)
    }

    fn phase(&self) -> u32 {
        let mut bytes = [0; PHASE_BYTES as usize];
        self.log.read_exact_at(&mut bytes, 0).map_or(0, |()| u32::from_le_bytes(bytes))
    }

    fn examine(&mut self, error: &io::Error) -> Death {
        let phase = self.phase();
        // A process that has closed its socket by dying keeps its status through this.
        let status = self.stop();
        let how = match (error.kind(), status) {
            (ErrorKind::TimedOut, _) => return Death::Hung { phase },
            (ErrorKind::InvalidData, _) => "a garbled answer".to_owned(),
            (_, Ok(status)) if !super::killed_from_outside(status) => super::describe(status),
            _ => return Death::KilledFromOutside,
        };
        Death::Died { phase, how, last_words: self.last_words().unwrap_or_default() }
    }

    fn last_words(&mut self) -> io::Result<String> {
        let end = self.log.stream_position()?;
        let start = end.saturating_sub(2000).max(PHASE_BYTES);
        let mut bytes = vec![0; end.saturating_sub(start) as usize];
        self.log.read_exact_at(&mut bytes, start)?;
        Ok(String::from_utf8_lossy(&bytes).trim().to_owned())
    }

    fn stop(&mut self) -> io::Result<std::process::ExitStatus> {
        self.child.kill()?;
        usage::live_children().remove(&self.child.id());
        self.child.wait()
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // This fails only if the child is gone already.
        let _ = self.stop();
    }
}

/// Reads from a peer, and fails with `TimedOut` once it hangs.
struct Watch<'a> {
    peer: &'a mut Peer,
    budget: &'a dyn Fn(u32) -> Duration,
    /// The phase, and the CPU time used when it was first seen.
    start: Option<(u32, Duration)>,
    /// For how many polls the peer has slept, and its usage at the last.
    asleep: (u32, Option<Usage>),
}

impl Watch<'_> {
    fn is_hung(&mut self) -> bool {
        let pid = self.peer.child.id();
        let Some(usage) = Usage::of(pid) else { return false };
        let idle = self.asleep.1 == Some(usage) && usage::is_asleep(pid);
        self.asleep = (if idle { self.asleep.0 + 1 } else { 0 }, Some(usage));
        // Only user time counts: what page faults cost depends on the machine's state.
        match (self.start, self.peer.phase()) {
            (Some((seen, start)), phase) if seen == phase => {
                usage.user.saturating_sub(start) > (self.budget)(phase)
                    || self.asleep.0 >= BLOCKED_POLLS
            }
            (_, phase) => {
                self.start = Usage::of(pid).map(|usage| (phase, usage.user));
                false
            }
        }
    }
}

impl Read for Watch<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.peer.socket.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    if self.is_hung() {
                        return Err(ErrorKind::TimedOut.into());
                    }
                }
                result => return result,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Has a shell run `script` once it is asked, and expects one byte back.
    fn ask_shell(script: &str) -> Result<u8, Death> {
        let mut command = Command::new("sh");
        crate::process::confine(&mut command).arg("-c").arg(format!("read request; {script}"));
        Peer::spawn(&mut command, Stream::Output).unwrap().ask(
            b"\n",
            &|_| Duration::from_millis(50),
            |answer| {
                let mut byte = [0];
                answer.read_exact(&mut byte).map(|()| byte[0])
            },
        )
    }

    #[test]
    fn a_fault_is_reported_with_its_signal_and_last_words() {
        let death = Death::Died { phase: 0, how: "SIGSEGV".into(), last_words: "oh".into() };
        assert_eq!(ask_shell("echo oh >&2; kill -SEGV $$"), Err(death));
    }

    #[test]
    fn a_kill_from_outside_is_not_the_requests_doing() {
        assert_eq!(ask_shell("kill -KILL $$"), Err(Death::KilledFromOutside));
        assert_eq!(ask_shell("kill -TERM $$"), Err(Death::KilledFromOutside));
    }

    #[test]
    fn a_wake_up_ends_the_wait_and_is_forgotten_with_the_next_request() {
        let mut command = Command::new("sh");
        let script = "read first; printf x; read second; read third";
        crate::process::confine(&mut command).arg("-c").arg(script);
        let mut peer = Peer::spawn(&mut command, Stream::Input).unwrap();
        peer.send(b"\n").unwrap();
        assert!(peer.wakes_us_within(Duration::from_secs(600)));
        peer.send(b"\n").unwrap();
        assert!(!peer.wakes_us_within(Duration::ZERO));
    }

    #[test]
    fn spinning_is_a_hang() {
        assert_eq!(ask_shell("while :; do :; done"), Err(Death::Hung { phase: 0 }));
    }

    #[test]
    fn blocking_for_good_is_a_hang() {
        assert_eq!(ask_shell("read more"), Err(Death::Hung { phase: 0 }));
    }

    #[test]
    fn being_stopped_for_longer_than_any_limit_is_no_hang() {
        assert_eq!(ask_shell("(sleep 3; kill -CONT $$) & kill -STOP $$; printf x"), Ok(b'x'));
    }
}
