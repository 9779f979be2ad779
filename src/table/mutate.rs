//! Random changes to programs, aimed at words and registers that matter.

use rand::RngExt;

use super::vector::Rows;
use crate::lang::clgp::{self, Condition, Operand, Operation, REGISTERS, Word};
use crate::random::Generator;

/// One of `choices`, which must not be empty.
pub fn pick<T: Copy>(choices: &[T], random: &mut Generator) -> T {
    choices[random.random_range(0..choices.len())]
}

pub struct Mutator<'a> {
    /// Constants are taken from what the registers hold on these.
    pub rows: &'a Rows,
    /// What new words may do, with repeats for weight. CMP is not among them.
    pub operations: &'a [Operation],
    pub most_words: usize,
}

/// The fields of a word, for changing one at a time.
#[derive(Clone, Copy)]
struct Fields(Operation, Condition, u8, u8, Operand);

impl Fields {
    fn of(word: Word) -> Self {
        Self(word.operation(), word.condition(), word.destination(), word.source(), word.operand())
    }

    fn word(self) -> Word {
        let operand = match (self.0, self.4) {
            (Operation::Lsh | Operation::Rsh, Operand::Immediate(count)) => Operand::Immediate(count & 31),
            (_, operand) => operand,
        };
        Word::new(self.0, self.1, self.2, self.3, operand).canonical()
    }
}

impl Mutator<'_> {
    /// The live words of `parent` after a few changes.
    pub fn child(&self, parent: &[Word], random: &mut Generator) -> Vec<Word> {
        let mut words = Vec::with_capacity(parent.len() + 8);
        words.extend_from_slice(parent);
        loop {
            self.change(&mut words, random);
            if random.random_ratio(3, 5) {
                break;
            }
        }
        let live = clgp::live_words(&words);
        if live.len() > self.most_words { parent.to_vec() } else { live }
    }

    /// `mother` with a run of her words replaced by a run of `father`'s.
    pub fn cross(&self, mother: &[Word], father: &[Word], random: &mut Generator) -> Vec<Word> {
        let (gap, gift) = (run_of(mother.len(), random), run_of(father.len(), random));
        let kept = if random.random() { gap.start } else { gap.end };
        self.child(&[&mother[..gap.start], &father[gift], &mother[kept..]].concat(), random)
    }

    fn change(&self, words: &mut Vec<Word>, random: &mut Generator) {
        let choice = random.random_range(if words.is_empty() { 0..7 } else { 0..24 });
        if choice < 7 {
            let at = random.random_range(0..=words.len());
            let new = self.insertion(words, at, choice, random);
            words.splice(at..at, new.into_iter().flatten().map(Fields::word));
            return;
        }
        let at = random.random_range(0..words.len());
        let mut fields = Fields::of(words[at]);
        match choice {
            7..=9 => {
                words.remove(at);
                return;
            }
            10 => return words.swap(at, at.saturating_sub(1)),
            11 | 12 => return self.repeat(words, random),
            13 => return self.bypass(words, at),
            14 | 15 if fields.0 != Operation::Cmp => fields.0 = pick(self.operations, random),
            16 => fields.1 = pick(&Condition::ALL[..7], random),
            17 => fields.2 = member(needed(&words[at + 1..]), random),
            18 | 19 => fields.3 = self.filled(&words[..at], random),
            20 => fields.4 = self.operand(&words[..at], fields.0, fields.3, random),
            _ => {
                fields.4 = match fields.4 {
                    Operand::Immediate(value) => Operand::Immediate(nudged(value, random)),
                    Operand::Register(_) => self.operand(&words[..at], fields.0, fields.3, random),
                }
            }
        }
        words[at] = fields.word();
    }

    /// One word, a word on a new subexpression, or a word under a new comparison; each changes a value that is needed.
    fn insertion(&self, words: &[Word], at: usize, kind: u32, random: &mut Generator) -> [Option<Fields>; 2] {
        let (before, needed) = (&words[..at], needed(&words[at..]));
        let destination = member(needed, random);
        let source = if random.random_ratio(2, 3) { destination } else { self.filled(before, random) };
        let mut word = |operation, destination, source| {
            let operation = Option::unwrap_or_else(operation, || pick(self.operations, random));
            Fields(operation, Condition::Always, destination, source, self.operand(before, operation, source, random))
        };
        let mut last = word(None, destination, source);
        let other = self.filled(before, random);
        let first = match kind {
            0..=2 => None,
            3 | 4 => (needed != u16::MAX).then(|| {
                let (spare, operation) =
                    (15 - (!needed & !(1 << 15)).max(1).leading_zeros() as u8, pick(self.operations, random));
                last.4 = Operand::Register(spare);
                Fields(operation, Condition::Always, spare, other, self.operand(before, operation, other, random))
            }),
            _ => {
                last.1 = pick(&Condition::ALL[1..7], random);
                let chained = if random.random_ratio(1, 4) { last.1 } else { Condition::Always };
                Some(Fields(Operation::Cmp, chained, 0, other, self.operand(before, Operation::Cmp, other, random)))
            }
        };
        [first, Some(last).filter(|_| kind != 6 || random.random_ratio(2, 3))]
    }

    /// Repeats a run of words, with its constants doubled or halved or with one input in place of another.
    fn repeat(&self, words: &mut Vec<Word>, random: &mut Generator) {
        let run = run_of(words.len(), random);
        let (kind, old, new) = (random.random_range(0..4), words[run.start].source(), self.filled(&[], random));
        let rename = |register: u8| if kind >= 2 && register == old { new } else { register };
        let varied = |&word: &Word| {
            let Fields(operation, condition, destination, source, operand) = Fields::of(word);
            let operand = match operand {
                Operand::Immediate(value) => Operand::Immediate([value.wrapping_mul(2), value / 2, value, value][kind]),
                Operand::Register(register) => Operand::Register(rename(register)),
            };
            Fields(operation, condition, destination, rename(source), operand).word()
        };
        let copy: Vec<Word> = words[run.clone()].iter().map(varied).collect();
        let at = if random.random() { run.start } else { run.end };
        words.splice(at..at, copy);
    }

    /// Drops a word, and lets those that read its result read its source.
    fn bypass(&self, words: &mut Vec<Word>, at: usize) {
        let gone = words.remove(at);
        let rename = |register: u8| if register == gone.destination() { gone.source() } else { register };
        for word in &mut words[at..] {
            let Fields(operation, condition, destination, source, operand) = Fields::of(*word);
            let operand =
                if let Operand::Register(number) = operand { Operand::Register(rename(number)) } else { operand };
            *word = Fields(operation, condition, rename(destination), rename(source), operand).word();
        }
    }

    /// A register that holds an input or a result after `before`; now and then one that may still hold 0.
    fn filled(&self, before: &[Word], random: &mut Generator) -> u8 {
        match random.random_range(0..16) {
            0 => REGISTERS as u8 - 1,
            1..=6 if !before.is_empty() => pick(before, random).destination(),
            _ => random.random_range(0..self.rows.width().max(1)) as u8,
        }
    }

    fn operand(&self, before: &[Word], operation: Operation, source: u8, random: &mut Generator) -> Operand {
        let is_shift = matches!(operation, Operation::Lsh | Operation::Rsh);
        let is_compare = operation == Operation::Cmp;
        Operand::Immediate(match random.random_range(0..12) {
            0..=3 => return Operand::Register(self.filled(before, random)),
            4..=6 if !is_shift && !is_compare => return Operand::Register(self.filled(before, random)),
            4..=6 if is_shift => pick(&[1, 2, 4, 8, 16, 31], random),
            _ if is_shift => random.random_range(1..32),
            4..=7 => {
                let row = self.rows.registers(random.random_range(0..self.rows.count()));
                clgp::execute(before, &row, |_, _| ())[usize::from(source)] as i16
            }
            8 | 9 => pick(&[0, 1, 1, -1, 2], random),
            10 => random.random_range(-4..=16),
            _ => ((1 << random.random_range(1..16)) - random.random_range(0..2)) as i16,
        })
    }
}

/// `parent` with one or two of its constants moved a little.
pub fn tuned(parent: &[Word], random: &mut Generator) -> Vec<Word> {
    let mut words = parent.to_vec();
    let constants: Vec<usize> =
        (0..words.len()).filter(|&at| matches!(words[at].operand(), Operand::Immediate(_))).collect();
    for _ in 0..random.random_range(1..=2).min(constants.len()) {
        let word = &mut words[pick(&constants, random)];
        *word = Fields { 4: Operand::Immediate(nudged(word.0 as i16, random)), ..Fields::of(*word) }.word();
    }
    words
}

fn nudged(value: i16, random: &mut Generator) -> i16 {
    let reach = (value.unsigned_abs() >> random.random_range(1..7)).max(1) as i16;
    match random.random_range(0..8) {
        0 => value ^ 1 << random.random_range(0..16),
        1 => pick(&[value.wrapping_mul(2), value / 2, value.wrapping_neg()], random),
        _ => value.wrapping_add(random.random_range(1..=reach) * pick(&[1, -1], random)),
    }
}

/// A short run of the positions below `length`.
fn run_of(length: usize, random: &mut Generator) -> std::ops::Range<usize> {
    let start = random.random_range(0..length.max(1));
    start..length.min(start + random.random_range(1..=5))
}

/// The registers whose values `rest` reads, or leaves as the result.
fn needed(rest: &[Word]) -> u16 {
    rest.iter().rev().fold(1, |mut needed, word| {
        if word.condition() == Condition::Always && word.operation() != Operation::Cmp {
            needed &= !(1 << word.destination());
        }
        needed | 1 << word.source() | if let Operand::Register(register) = word.operand() { 1 << register } else { 0 }
    })
}

fn member(set: u16, random: &mut Generator) -> u8 {
    let skipped = random.random_range(0..set.count_ones().max(1));
    ((0..skipped).fold(set, |rest, _| rest & (rest - 1)).trailing_zeros() % 16) as u8
}
