//! From an expression's text to its steps, refusing exactly what CMake refuses.

use super::machine::Instruction;
use super::Pattern;

/// CMake has 32 slots for matches, and the first is the whole one.
const GROUPS: usize = 32;
/// CMake refuses an expression whose compiled form reaches this size, so we count as it does.
const PROGRAM_BYTES: usize = 65535;
const NODE_BYTES: usize = 3;

/// The error says why the expression is invalid.
type Result<T> = std::result::Result<T, &'static str>;

pub(super) fn compile(text: &[u8]) -> Result<Pattern> {
    let mut compiler = Compiler { rest: text, steps: Vec::new(), groups: 0, size: 1 };
    compiler.group()?;
    if !compiler.rest.is_empty() {
        return Err("`)` closes nothing");
    }
    compiler.steps.push(Instruction::Accept);
    Ok(Pattern { steps: compiler.steps, groups: compiler.groups })
}

/// A method that reads a part of the expression returns whether that part always takes a byte.
struct Compiler<'a> {
    rest: &'a [u8],
    steps: Vec<Instruction>,
    groups: usize,
    /// The size of CMake's compiled form so far.
    size: usize,
}

impl Compiler<'_> {
    /// The whole expression, or what stands in parentheses.
    fn group(&mut self) -> Result<bool> {
        let group = self.groups;
        if group == GROUPS {
            return Err("it has more than CMake's limit of 31 groups");
        }
        self.groups += 1;
        self.steps.push(Instruction::Open(group));
        let consumes = self.alternatives()?;
        self.steps.push(Instruction::Close(group));
        Ok(consumes)
    }

    fn alternatives(&mut self) -> Result<bool> {
        let mut all_consume = true;
        let mut exits = Vec::new();
        loop {
            let start = self.steps.len();
            all_consume &= self.sequence()?;
            if !self.eat(b'|') {
                break;
            }
            self.make_optional(start, 1);
            exits.push(self.steps.len());
            self.steps.push(Instruction::Jump(0));
        }
        for exit in exits {
            self.steps[exit] = Instruction::Jump(self.distance_from(exit));
        }
        self.grow(NODE_BYTES)?;
        Ok(all_consume)
    }

    fn sequence(&mut self) -> Result<bool> {
        let before = self.rest.len();
        let mut consumes = false;
        let mut in_literal = false;
        while !matches!(self.rest, [] | [b'|' | b')', ..]) {
            consumes |= self.piece(&mut in_literal)?;
        }
        self.grow(NODE_BYTES * if self.rest.len() == before { 2 } else { 1 })?;
        Ok(consumes)
    }

    /// An atom and its repetition. A run of plain bytes shares one of CMake's nodes.
    fn piece(&mut self, in_literal: &mut bool) -> Result<bool> {
        let first = self.rest[0];
        let start = self.steps.len();
        let consumes = self.atom()?;
        let repeat = self.rest.first().copied().filter(|byte| b"*+?".contains(byte));
        let plain = !b"^$.[(\\".contains(&first) && repeat.is_none();
        if plain && *in_literal {
            self.size -= NODE_BYTES + 1;
        }
        *in_literal = plain;
        let nodes = match (first, repeat) {
            (_, None) => 0,
            (_, Some(b'?')) => 3,
            (b'(', _) => 4,
            _ => 1,
        };
        self.grow(nodes * NODE_BYTES)?;
        let Some(repeat) = repeat else { return Ok(consumes) };
        self.rest = &self.rest[1..];
        if !consumes && repeat != b'?' {
            return Err("`*` or `+` repeats something that can be empty");
        }
        if matches!(self.rest, [b'*' | b'+' | b'?', ..]) {
            return Err("one repetition follows another");
        }
        if repeat != b'?' {
            self.steps.push(Instruction::Fork(-self.distance_from(start), 1));
        }
        if repeat != b'+' {
            self.make_optional(start, 0);
        }
        Ok(repeat == b'+')
    }

    fn atom(&mut self) -> Result<bool> {
        self.size += NODE_BYTES;
        let step = match self.next() {
            Some(b'(') => {
                let consumes = self.group()?;
                return self.eat(b')').then_some(consumes).ok_or("`(` is not closed");
            }
            Some(b'^') => Instruction::Start,
            Some(b'$') => Instruction::End,
            Some(b'.') => Instruction::Class(Box::new([true; 256])),
            Some(b'[') => self.class()?,
            Some(b'*' | b'+' | b'?') | None => return Err("`*`, `+` or `?` follows nothing"),
            Some(byte) => {
                self.size += 2;
                Instruction::Byte(if byte == b'\\' {
                    self.next().ok_or("it ends in `\\`")?
                } else {
                    byte
                })
            }
        };
        let consumes = !matches!(step, Instruction::Start | Instruction::End);
        self.steps.push(step);
        Ok(consumes)
    }

    fn class(&mut self) -> Result<Instruction> {
        let negated = self.eat(b'^');
        let mut class = Box::new([negated; 256]);
        let mut previous = None;
        loop {
            let (low, high) = match (self.next().ok_or("`[` is not closed")?, previous) {
                (b']', Some(_)) => break,
                // A range starts at the byte before the dash, even if that ended another range.
                (b'-', Some(low)) if !matches!(self.rest, [] | [b']', ..]) => {
                    let high =
                        self.next().filter(|&high| high >= low).ok_or("a range runs backwards")?;
                    self.size += usize::from(high - low);
                    (low, high)
                }
                (byte, _) => {
                    self.size += 1;
                    (byte, byte)
                }
            };
            class[usize::from(low)..=usize::from(high)].fill(!negated);
            previous = Some(high);
        }
        self.size += 1;
        Ok(Instruction::Class(class))
    }

    /// Adds a way past the steps from `start` on, and past some `more` that are yet to come.
    fn make_optional(&mut self, start: usize, more: isize) {
        self.steps.insert(start, Instruction::Fork(1, 1 + self.distance_from(start) + more));
    }

    fn distance_from(&self, step: usize) -> isize {
        (self.steps.len() - step) as isize
    }

    fn grow(&mut self, bytes: usize) -> Result<()> {
        self.size += bytes;
        if self.size < PROGRAM_BYTES {
            Ok(())
        } else {
            Err("it compiles to more than CMake's limit of 64 KiB")
        }
    }

    fn next(&mut self) -> Option<u8> {
        let (&first, rest) = self.rest.split_first()?;
        self.rest = rest;
        Some(first)
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.rest.first() == Some(&byte) && self.next().is_some()
    }
}
