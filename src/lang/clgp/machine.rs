//! The reference interpreter, and which words can affect its result.

use super::{Condition, Operand, Operation, REGISTERS, Word};

/// R0 after a run with `inputs` in R0 upward.
#[cfg(any(test, feature = "internals"))]
pub fn run(words: &[Word], inputs: &[i32]) -> i32 {
    execute(words, inputs, |_, _| ())[0]
}

/// Every register after a run. `watch` sees each word with the value that it computed, if its condition held.
pub fn execute(words: &[Word], inputs: &[i32], mut watch: impl FnMut(Word, Option<i32>)) -> [i32; REGISTERS] {
    let mut registers = [0; REGISTERS];
    registers.iter_mut().zip(inputs).for_each(|(register, &input)| *register = input);
    let mut difference = Condition::CLEAR;
    for &word in words {
        if word.is_inert() || !word.condition().holds(difference) {
            watch(word, None);
            continue;
        }
        let operand = match word.operand() {
            Operand::Register(number) => registers[usize::from(number)],
            Operand::Immediate(value) => value.into(),
        };
        let value = word.operation().apply(registers[usize::from(word.source())], operand);
        match word.operation() {
            Operation::Cmp => difference = value,
            _ => registers[usize::from(word.destination())] = value,
        }
        watch(word, Some(value));
    }
    registers
}

/// The words that can affect R0, in order.
pub fn live_words(words: &[Word]) -> Vec<Word> {
    live_among(words, |word| !word.is_inert())
}

#[inline]
pub(super) fn live_among(words: &[Word], acts: impl Fn(Word) -> bool) -> Vec<Word> {
    const FLAGS: u32 = 1 << REGISTERS;
    let mut needed: u32 = 1;
    let mut live = Vec::new();
    for &word in words.iter().rev() {
        let written = if word.operation() == Operation::Cmp { FLAGS } else { 1 << word.destination() };
        if !acts(word) || needed & written == 0 {
            continue;
        }
        // A conditional word may leave the old value, which so stays needed.
        needed = if word.condition() == Condition::Always { needed & !written } else { needed | FLAGS };
        needed |= 1 << word.source();
        if let Operand::Register(number) = word.operand() {
            needed |= 1 << number;
        }
        live.push(word);
    }
    live.reverse();
    live
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::input::Source;
    use crate::lang::clgp::parse;

    #[test]
    fn the_corners_are_as_the_manual_says() {
        let cases: [(&str, &[i32], i32); 9] = [
            ("DIV R0, R0, R1", &[i32::MIN, -1], i32::MIN),
            ("MOD R0, R0, R1", &[i32::MIN, -1], 0),
            ("MOD R0, R0, R1", &[7, 0], 0),
            ("MOD R0, R0, 3", &[-7], -1),
            ("RSH R0, R0, 63", &[-1], 1),
            ("NOR R0, R0, 1", &[2], -4),
            ("ADD.GT R0, R0, 1", &[0], 1),
            ("CMP R0, 1\nADD.LT R0, R1, 9", &[i32::MIN], i32::MIN),
            ("CMP R0, 0\nCMP.NE R0, 5\nADD.EQ R0, R0, 4", &[0], 4),
        ];
        for (text, inputs, wanted) in cases {
            assert_eq!(run(&parse(&Source::new("t", text)).unwrap(), inputs), wanted, "{text}");
        }
    }

    #[test]
    fn dropping_dead_words_keeps_the_result() {
        let mut random = crate::random::stream(1, &[]);
        let mut kept = 0;
        for _ in 0..2000 {
            let words: Vec<Word> = (0..32).map(|_| Word(random.random())).collect();
            let inputs: [i32; 16] = std::array::from_fn(|_| random.random_range(-3..4));
            let live = live_words(&words);
            assert_eq!(run(&live, &inputs), run(&words, &inputs), "{words:x?}");
            kept += live.len();
        }
        assert!(kept < 2000 * 16);
    }
}
