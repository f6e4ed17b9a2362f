//! Runs a compiled expression.
//!
//! CMake backtracks, which can take exponential time. We follow all the ways through the expression
//! at once, in the order in which CMake would try them. That finds the same match in one pass.

use std::mem;

use super::Captures;

/// One instruction. Jumps are relative, so that the compiler can put a step before others.
pub(super) enum Instruction {
    Byte(u8),
    /// Any of the bytes whose entry is true.
    Class(Box<[bool; 256]>),
    Start,
    End,
    Open(usize),
    Close(usize),
    Jump(isize),
    /// Goes both ways, and prefers the first.
    Fork(isize, isize),
    Accept,
}

/// One way through the steps.
#[derive(Clone)]
struct Thread {
    step: usize,
    captures: Captures,
}

impl Thread {
    fn jump(self, distance: isize) -> Self {
        Thread { step: self.step.wrapping_add_signed(distance), ..self }
    }
}

/// The leftmost match. `groups` counts the whole expression too.
pub(super) fn find(steps: &[Instruction], groups: usize, text: &[u8]) -> Option<Captures> {
    let mut found = None;
    // The threads that took the last byte, with the most preferred first.
    let mut advanced = Vec::new();
    let mut last_visit = vec![None; steps.len()];
    for at in 0..=text.len() {
        if found.is_none() {
            advanced.push(Thread { step: 0, captures: vec![None; groups] });
        } else if advanced.is_empty() {
            break;
        }
        let mut stack = mem::take(&mut advanced);
        stack.reverse();
        let byte = text.get(at).copied();
        while let Some(mut thread) = stack.pop() {
            // A thread that came here earlier has the same future, and is preferred.
            if last_visit[thread.step].replace(at) == Some(at) {
                continue;
            }
            match steps[thread.step] {
                Instruction::Byte(wanted) if byte == Some(wanted) => advanced.push(thread.jump(1)),
                Instruction::Class(ref class)
                    if byte.is_some_and(|byte| class[usize::from(byte)]) =>
                {
                    advanced.push(thread.jump(1))
                }
                Instruction::Start if at == 0 => stack.push(thread.jump(1)),
                Instruction::End if byte.is_none() => stack.push(thread.jump(1)),
                Instruction::Byte(_)
                | Instruction::Class(_)
                | Instruction::Start
                | Instruction::End => {}
                Instruction::Open(group) => {
                    thread.captures[group] = Some(at..at);
                    stack.push(thread.jump(1));
                }
                Instruction::Close(group) => {
                    if let Some(range) = &mut thread.captures[group] {
                        range.end = at;
                    }
                    stack.push(thread.jump(1));
                }
                Instruction::Jump(distance) => stack.push(thread.jump(distance)),
                Instruction::Fork(first, second) => {
                    stack.push(thread.clone().jump(second));
                    stack.push(thread.jump(first));
                }
                // Only a thread that has advanced already can still do better.
                Instruction::Accept => {
                    found = Some(thread.captures);
                    break;
                }
            }
        }
    }
    found
}
