//! What each instruction does.

use std::sync::Arc;

use super::event::{End, Event};
use super::instruction::Opcode;
use super::integer::Integer;
use super::machine::World;
use super::mail::{Inbox, Message};
use super::offers::Offer;
use super::population::Handle;
use super::process::{Observer, State};
use super::rules::{ANYONE, Pid, TICKS_PER_SECOND, WhenFull};

/// From this many `NOP`s in a row, an alarm is cheaper than a turn for each.
const NOPS_WORTH_SLEEPING: usize = 12;

impl World {
    /// Gives a running process its turn in this tick.
    pub(super) fn execute(&mut self, handle: Handle, observer: &mut Observer<'_>) {
        let process = &mut self.population[handle];
        let place = process.next;
        let instruction = process.genome.0[place];
        process.next += 1;
        let (n, count) = (instruction.argument, usize::from(instruction.argument));
        let until = self.now + 1 + u64::from(n) * TICKS_PER_SECOND;
        let stack = &mut process.stack;
        let mut state = State::Running;
        match instruction.opcode {
            Opcode::Nop => return self.pass_nops(handle, place, observer),
            Opcode::Push => stack.push(n),
            Opcode::Pop => stack.drop_top(count),
            Opcode::Rot => stack.sink_top(count),
            Opcode::Clear => stack.drop_top(usize::MAX),
            Opcode::Loop => process.repeat(place, n),
            Opcode::Sleep if n == 0 => {}
            Opcode::Sleep => state = State::Sleeping { until },
            Opcode::If => process.next += if stack.top().is_zero() { count } else { 0 },
            Opcode::Add => stack.change_top(|top| top.plus(n.into())),
            Opcode::Sub => stack.change_top(|top| top.plus(Integer::Small(-i64::from(n)))),
            Opcode::Mult => stack.change_top(|top| top.times(n.into())),
            Opcode::Sum => stack.fold_top(count, 0, Integer::plus),
            Opcode::Prod => stack.fold_top(count, 1, Integer::times),
            Opcode::DivMod => {
                let (quotient, remainder) = stack.pop().div_mod(n);
                stack.push(quotient);
                stack.push(remainder);
            }
            Opcode::Toggle => stack.change_top(|top| if top.is_zero() { n.into() } else { Integer::ZERO }),
            Opcode::Mate => {
                let offer = Offer { by: handle, sex: process.identity.sex, to: process.pop_pid() };
                match self.offers.partner_for(offer) {
                    Some(_) if self.is_too_full_to_mate() => return self.end = Some(End::Population),
                    Some(partner) => self.mate(handle, partner, observer),
                    None if n == 0 => self.population[handle].stack.push(Integer::ZERO),
                    None => state = State::Offering { to: offer.to, until },
                }
            }
            Opcode::Tell => {
                let target = process.pop_pid();
                self.tell(target, Message { sender: handle.pid, value: n }, observer);
            }
            Opcode::Shout => self.shout(handle, n, observer),
            Opcode::Listen => stack.push(process.inbox.take(n.into(), &self.shouts).unwrap_or(0)),
            Opcode::Wait => {
                match std::iter::from_fn(|| process.inbox.take(n.into(), &self.shouts)).find(|&value| value != 0) {
                    Some(value) => stack.push(value),
                    None => state = State::Waiting { sender: n },
                }
            }
        }
        self.totals.instructions += 1;
        if state != State::Running {
            self.suspend(handle, state);
        }
        if self.population[handle].traced {
            observer(self.now, &self.population[handle], Event::Executed { place, instruction });
        }
        if state == State::Running {
            self.go_on(handle, observer);
        }
    }

    /// Most of a genome is padding. Sleeping until the last `NOP` of a row looks the same as executing each.
    fn pass_nops(&mut self, handle: Handle, place: usize, observer: &mut Observer<'_>) {
        let process = &mut self.population[handle];
        let nops = process.genome.nops_from(place);
        if nops < NOPS_WORTH_SLEEPING || process.cause_of_death(&self.rules).is_some() {
            return self.go_on(handle, observer);
        }
        process.next = place + nops - 1;
        self.suspend(handle, State::Sleeping { until: self.now + nops as u64 - 1 });
    }

    fn is_too_full_to_mate(&self) -> bool {
        self.rules.when_full == WhenFull::Stop && self.population() >= self.rules.max_population
    }

    /// `suitor` is executing `MATE`, and `partner` has a standing offer.
    fn mate(&mut self, suitor: Handle, partner: Handle, observer: &mut Observer<'_>) {
        let (lower, higher) = (&self.population[suitor.min(partner)], &self.population[suitor.max(partner)]);
        let genome = lower.genome.crossed(&higher.genome, &mut self.random).mutated(&self.mutation, &mut self.random);
        let generation = lower.identity.generation.max(higher.identity.generation) + 1;
        let child = self.admit(Arc::new(genome), Some([lower.identity.pid, higher.identity.pid]), generation);
        observer(self.now, &self.population[child], Event::Born);
        self.population[suitor].stack.push(child.pid);
        self.wake(partner, Some(child.pid), observer);
    }

    fn tell(&mut self, target: Pid, message: Message, observer: &mut Observer<'_>) {
        let Some(handle) = self.population.find(target) else { return };
        let process = &mut self.population[handle];
        match process.state {
            State::Waiting { sender } if message.is_from(sender.into()) => {
                self.hand_to_waiter(handle, message.value, observer);
            }
            _ => {
                process.inbox.deliver(message, &self.shouts);
                process.recharge(&mut self.bytes);
            }
        }
    }

    fn shout(&mut self, shouter: Handle, value: u8, observer: &mut Observer<'_>) {
        self.totals.shouts += 1;
        observer(self.now, &self.population[shouter], Event::Shouted(value));
        self.shouts.push(Message { sender: shouter.pid, value });
        self.population[shouter].inbox.miss_last_shout(&self.shouts);

        let mut waiters: Vec<Handle> = Vec::new();
        // Those who wait for anyone drop their zeros all at once when they wake, or a tick could be quadratic.
        if value != 0 {
            waiters.extend(&self.waiters[ANYONE as usize]);
        }
        if let Ok(sender) = u8::try_from(shouter.pid) {
            waiters.extend(&self.waiters[usize::from(sender)]);
        }
        for waiter in waiters {
            let process = &mut self.population[waiter];
            process.inbox.miss_last_shout(&self.shouts);
            process.recharge(&mut self.bytes);
            self.hand_to_waiter(waiter, value, observer);
        }
    }

    /// A message that a process is blocked for bypasses its inbox.
    fn hand_to_waiter(&mut self, waiter: Handle, value: u8, observer: &mut Observer<'_>) {
        if value == 0 {
            return;
        }
        let process = &mut self.population[waiter];
        if process.state == (State::Waiting { sender: ANYONE as u8 }) {
            // Its inbox was empty when it blocked, and only zeros have come since.
            process.inbox = Inbox::new(&self.shouts);
        }
        self.wake(waiter, Some(value.into()), observer);
    }
}
