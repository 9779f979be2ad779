//! Messages. A shout is stored once, in a log, and an inbox takes in ranges of that log only when it is next used.
//!
//! That is exact because an inbox that nobody uses changes in only one way: it keeps the last 256 arrivals.

use std::collections::VecDeque;
use std::ops::Range;

use super::rules::{ANYONE, Pid};

const INBOX_CAPACITY: u64 = 256;

#[derive(Clone, Copy, Debug)]
pub struct Message {
    pub sender: Pid,
    pub value: u8,
}

impl Message {
    pub fn is_from(self, wanted: Pid) -> bool {
        wanted == ANYONE || wanted == self.sender
    }
}

/// Shouts, numbered from the start of the run.
#[derive(Debug, Default)]
pub struct ShoutLog {
    kept: Vec<Message>,
    first: u64,
    /// How many the last pruning had to keep.
    left_over: usize,
}

impl ShoutLog {
    pub fn push(&mut self, message: Message) {
        self.kept.push(message);
    }

    /// The number of the next shout.
    pub fn end(&self) -> u64 {
        self.first + self.kept.len() as u64
    }

    /// Pruning visits every inbox, so it waits for enough new shouts to pay for that.
    pub fn wants_pruning(&self, inboxes: usize) -> bool {
        self.kept.len() > 2 * self.left_over + 4 * inboxes + 1024
    }

    /// Forgets the shouts that none of `inboxes`, which must be all there are, still holds.
    pub fn prune<'a>(&mut self, inboxes: impl Iterator<Item = &'a mut Inbox>) {
        let end = self.end();
        let needed = inboxes.filter_map(|inbox| inbox.oldest_shout(end)).min().unwrap_or(end);
        self.kept.drain(..(needed - self.first) as usize);
        (self.first, self.left_over) = (needed, self.kept.len());
    }

    pub fn bytes(&self) -> u64 {
        16 * self.kept.capacity() as u64
    }

    fn get(&self, numbers: &Range<u64>) -> &[Message] {
        &self.kept[(numbers.start - self.first) as usize..(numbers.end - self.first) as usize]
    }
}

#[derive(Debug)]
enum Part {
    Told(Message),
    /// Never empty.
    Shouts(Range<u64>),
}

#[derive(Debug)]
pub struct Inbox {
    /// Oldest first.
    parts: VecDeque<Part>,
    /// The number of messages in `parts`.
    held: u64,
    /// Shouts from this number on have arrived but are not yet in `parts`.
    unheard: u64,
}

impl Inbox {
    /// An inbox that gets the shouts from now on.
    pub fn new(log: &ShoutLog) -> Self {
        Self { parts: VecDeque::new(), held: 0, unheard: log.end() }
    }

    pub fn deliver(&mut self, message: Message, log: &ShoutLog) {
        self.hear_until(log.end());
        self.parts.push_back(Part::Told(message));
        self.held += 1;
        self.drop_overflow();
    }

    /// Keeps the newest shout out of this inbox.
    pub fn miss_last_shout(&mut self, log: &ShoutLog) {
        self.hear_until(log.end() - 1);
        self.unheard = log.end();
    }

    /// Removes the oldest message from `sender` and gives its value.
    pub fn take(&mut self, sender: Pid, log: &ShoutLog) -> Option<u8> {
        self.hear_until(log.end());
        let (index, offset, value) = self.parts.iter().enumerate().find_map(|(index, part)| {
            let messages = match part {
                Part::Told(message) => std::slice::from_ref(message),
                Part::Shouts(numbers) => log.get(numbers),
            };
            let offset = messages.iter().position(|message| message.is_from(sender))?;
            Some((index, offset as u64, messages[offset].value))
        })?;
        if let Some(Part::Shouts(numbers)) = self.parts.remove(index) {
            let taken = numbers.start + offset;
            for rest in [taken + 1..numbers.end, numbers.start..taken] {
                if !rest.is_empty() {
                    self.parts.insert(index, Part::Shouts(rest));
                }
            }
        }
        self.held -= 1;
        Some(value)
    }

    pub fn bytes(&self) -> u64 {
        24 * self.parts.capacity() as u64
    }

    fn oldest_shout(&mut self, end: u64) -> Option<u64> {
        self.hear_until(end);
        self.parts.iter().find_map(|part| if let Part::Shouts(numbers) = part { Some(numbers.start) } else { None })
    }

    fn hear_until(&mut self, end: u64) {
        if self.unheard == end {
            return;
        }
        match self.parts.back_mut() {
            Some(Part::Shouts(last)) if last.end == self.unheard => last.end = end,
            _ => self.parts.push_back(Part::Shouts(self.unheard..end)),
        }
        self.held += end - self.unheard;
        self.unheard = end;
        self.drop_overflow();
    }

    fn drop_overflow(&mut self) {
        while self.held > INBOX_CAPACITY {
            let excess = self.held - INBOX_CAPACITY;
            self.held -= match self.parts.pop_front() {
                Some(Part::Shouts(numbers)) if numbers.end - numbers.start > excess => {
                    self.parts.push_front(Part::Shouts(numbers.start + excess..numbers.end));
                    excess
                }
                Some(Part::Shouts(numbers)) => numbers.end - numbers.start,
                _ => 1,
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    fn deliver_plainly(queue: &mut VecDeque<Message>, message: Message) {
        queue.push_back(message);
        if queue.len() > 256 {
            queue.pop_front();
        }
    }

    #[test]
    fn inboxes_on_a_shared_log_act_as_plain_queues() {
        for seed in 0..20 {
            let mut random = crate::random::stream(seed, &[]);
            let mut log = ShoutLog::default();
            let mut inboxes: Vec<Inbox> = (0..4).map(|_| Inbox::new(&log)).collect();
            let mut queues = vec![VecDeque::new(); 4];
            for _ in 0..10_000 {
                // The last inbox is seldom used, so that it falls far behind.
                let owner = if random.random_ratio(1, 500) { 3 } else { random.random_range(0..3) };
                let message = Message { sender: owner as Pid + 1, value: random.random() };
                match random.random_range(0..5 + seed) {
                    0..3 => {
                        log.push(message);
                        inboxes[owner].miss_last_shout(&log);
                        (0..4).filter(|&i| i != owner).for_each(|i| deliver_plainly(&mut queues[i], message));
                    }
                    3 => {
                        let target = random.random_range(0..3);
                        inboxes[target].deliver(message, &log);
                        deliver_plainly(&mut queues[target], message);
                    }
                    _ => {
                        let sender = random.random_range(0..5);
                        let found = queues[owner].iter().position(|message| message.is_from(sender));
                        let wanted = found.and_then(|at| queues[owner].remove(at)).map(|message| message.value);
                        assert_eq!(inboxes[owner].take(sender, &log), wanted, "seed {seed}");
                    }
                }
                if log.wants_pruning(4) {
                    log.prune(inboxes.iter_mut());
                }
            }
            assert!(log.kept.len() < 4000, "seed {seed}");
        }
    }
}
