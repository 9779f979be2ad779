//! The ready-made x86-64 code of each instruction.
//!
//! They are assembled here, not by Cranelift: it wraps every function in a frame, which costs more than the one or two
//! instructions that most pieces are, and cannot be told to keep the variables in fixed registers.
//!
//! `rax` and `rdx` are scratch, and `r15` is the fuel. Variables are in [`VARIABLE_REGISTERS`], or else in memory round
//! `rsi`, with the accumulator as a pointer in `rdi`. A piece's holes are at the fixed places that the constants give.

use crate::lang::toten::Opcode;

pub const REGISTER_VARIABLES: usize = VARIABLE_REGISTERS.len();
/// As many as a displacement of one byte reaches, from a base in their middle.
pub const MEMORY_VARIABLES: usize = 32;

/// The constant of `setc`, from the start of its piece.
pub const CONSTANT: usize = 2;
/// These are counted back from the end of a piece: the word that is returned to the host; the distance that a test
/// skips; and the cost and the distance of a jump.
pub const EXIT: usize = 5;
pub const SKIP: usize = 4;
pub const JUMP_COST: usize = 16;
pub const JUMP: usize = 10;

type Register = u8;
const RAX: Register = 0;
const RDX: Register = 2;
const RSI: Register = 6;
const RDI: Register = 7;
const FUEL: Place = Place::Register(15);
/// In the order in which `Pages::enter` passes them.
const VARIABLE_REGISTERS: [Register; 10] = [RSI, RDI, 1, 8, 9, 10, 11, 12, 13, 14];

/// Code, padded to one size so that it is copied without a branch. The last byte is its length.
pub type Piece = [u8; 32];

/// A piece for each opcode, variable and accumulator.
pub struct Pieces(Vec<[Piece; Opcode::ALL.len()]>);

impl Pieces {
    pub fn assemble() -> Self {
        let in_registers = VARIABLE_REGISTERS.into_iter().flat_map(|accumulator| {
            VARIABLE_REGISTERS.map(|variable| (Place::Register(accumulator), Place::Register(variable)))
        });
        let in_memory = (i8::MIN..=i8::MAX).step_by(8).map(|at| (Place::Memory(RDI, 0), Place::Memory(RSI, at)));
        let row = |(accumulator, variable)| Opcode::ALL.map(|opcode| piece(opcode, accumulator, variable));
        Self(in_registers.chain(in_memory).map(row).collect())
    }

    /// With no `accumulator`, the piece for variables in memory.
    #[inline]
    pub fn get(&self, opcode: Opcode, accumulator: Option<usize>, variable: usize) -> &Piece {
        &self.0[accumulator.unwrap_or(REGISTER_VARIABLES) * REGISTER_VARIABLES + variable][opcode as usize]
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Register(Register),
    Memory(Register, i8),
}

/// An opcode that takes a ModRM byte, and what its `reg` field holds if that is part of the opcode.
type Unary = (u8, u8);
const INC: Unary = (0xff, 0);
const DEC: Unary = (0xff, 1);
const IDIV: Unary = (0xf7, 7);
const HALVE: Unary = (0xd1, 5);
const MOV_IMM32: Unary = (0xc7, 0);
const SUB_IMM32: Unary = (0x81, 5);
const ADC_IMM8: Unary = (0x83, 2);
const SBB_IMM8: Unary = (0x83, 3);
const CMP_IMM8: Unary = (0x83, 7);
const ADD: &[u8] = &[0x03];
const SUB: &[u8] = &[0x2b];
const IMUL: &[u8] = &[0x0f, 0xaf];
const LEA: &[u8] = &[0x8d];
const CQO: &[u8] = &[0x48, 0x99];
const MOV_RAX_IMM64: &[u8] = &[0x48, 0xb8, 0, 0, 0, 0, 0, 0, 0, 0];
const JZ_REL8: u8 = 0x74;
const JMP_REL8: u8 = 0xeb;
const JZ_REL32: &[u8] = &[0x0f, 0x84, 0, 0, 0, 0];
const JNZ_REL32: &[u8] = &[0x0f, 0x85, 0, 0, 0, 0];
const JNS_REL32: &[u8] = &[0x0f, 0x89, 0, 0, 0, 0];
/// `mov edx, imm32; ret`
const RETURN: &[u8] = &[0xba, 0, 0, 0, 0, 0xc3];

fn piece(opcode: Opcode, accumulator: Place, variable: Place) -> Piece {
    let mut code = Assembler::default();
    let work = if let Place::Register(register) = accumulator { register } else { RAX };
    let update = |code: &mut Assembler, operation| {
        code.load(work, accumulator).binary(operation, work, variable).store(accumulator, work);
    };
    match opcode {
        Opcode::Mark if matches!(variable, Place::Register(_)) => {}
        Opcode::Mark => _ = code.binary(LEA, RDI, variable),
        Opcode::Zero => _ = code.unary(MOV_IMM32, variable).bytes(&[0; 4]),
        Opcode::Inc => _ = code.unary(INC, variable),
        Opcode::Dec => _ = code.unary(DEC, variable),
        Opcode::SetC => _ = code.bytes(MOV_RAX_IMM64).store(accumulator, RAX),
        Opcode::SetV => _ = code.load(work, variable).store(accumulator, work),
        Opcode::Swap => {
            _ = code.load(RAX, accumulator).load(RDX, variable).store(accumulator, RDX).store(variable, RAX)
        }
        Opcode::Add => update(&mut code, ADD),
        Opcode::Sub => update(&mut code, SUB),
        Opcode::Mul => update(&mut code, IMUL),
        Opcode::Div | Opcode::Mod => {
            // `idiv` traps on the divisors 0 and -1, the two for which (v + 1) / 2 leaves 0 in rdx. That is also their
            // remainder, and their quotient is the product.
            code.load(RAX, accumulator).load(RDX, variable);
            let special = code.unary(INC, Place::Register(RDX)).unary(HALVE, Place::Register(RDX)).ahead(JZ_REL8);
            code.bytes(CQO).unary(IDIV, variable);
            if opcode == Opcode::Mod {
                code.land(special).store(accumulator, RDX);
            } else {
                let done = code.ahead(JMP_REL8);
                code.land(special).binary(IMUL, RAX, variable).land(done).store(accumulator, RAX);
            }
        }
        // Comparing with 1 carries exactly for 0, which gives back the unit of a skipped instruction with no branch.
        Opcode::If | Opcode::IfNot => {
            let (refund, amount, skip) =
                if opcode == Opcode::If { (ADC_IMM8, 0, JZ_REL32) } else { (SBB_IMM8, 0xff, JNZ_REL32) };
            code.unary(CMP_IMM8, variable).bytes(&[1]).unary(refund, FUEL).bytes(&[amount]);
            code.unary(CMP_IMM8, variable).bytes(&[0]).bytes(skip);
        }
        Opcode::Up | Opcode::Down => _ = code.unary(SUB_IMM32, FUEL).bytes(&[0; 4]).bytes(JNS_REL32).bytes(RETURN),
        Opcode::Print => _ = code.load(RAX, variable).bytes(RETURN),
        Opcode::Stop => _ = code.bytes(RETURN),
    }
    code.finish()
}

#[derive(Default)]
struct Assembler {
    piece: Piece,
    length: usize,
}

impl Assembler {
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.piece[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
        self
    }

    /// A 64-bit instruction. No base is one of those that need a further byte.
    fn binary(&mut self, opcode: &[u8], register: Register, place: Place) -> &mut Self {
        let (mode, other, offset) = match place {
            Place::Register(other) => (0b11, other, None),
            Place::Memory(base, 0) => (0b00, base, None),
            Place::Memory(base, offset) => (0b01, base, Some(offset as u8)),
        };
        self.bytes(&[0x48 | (register >> 3) << 2 | other >> 3]).bytes(opcode);
        self.bytes(&[mode << 6 | (register & 7) << 3 | other & 7]).bytes(offset.as_slice())
    }

    fn unary(&mut self, (opcode, extension): Unary, place: Place) -> &mut Self {
        self.binary(&[opcode], extension, place)
    }

    fn load(&mut self, register: Register, from: Place) -> &mut Self {
        if from == Place::Register(register) { self } else { self.binary(&[0x8b], register, from) }
    }

    fn store(&mut self, to: Place, register: Register) -> &mut Self {
        if to == Place::Register(register) { self } else { self.binary(&[0x89], register, to) }
    }

    /// A short jump to where [`land`](Self::land) is called with the result.
    fn ahead(&mut self, jump: u8) -> usize {
        self.bytes(&[jump, 0]).length
    }

    fn land(&mut self, from: usize) -> &mut Self {
        self.piece[from - 1] = (self.length - from) as u8;
        self
    }

    fn finish(mut self) -> Piece {
        let last = self.piece.len() - 1;
        assert!(self.length <= last, "a piece leaves room for its length");
        self.piece[last] = self.length as u8;
        self.piece
    }
}
