//! Reads the commands that did not run here and might on another machine.
//!
//! Only what they could write matters. Each such variable, target and file gets the taint of the
//! condition that kept them from running.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use super::call::{Call, Function};
use super::syntax::ListFile;
use super::value::{Taint, Value, UNKNOWN};
use super::Flow;

/// Past this many commands, or frames, a branch is taken to decide everything.
const MOST_COMMANDS: usize = 100_000;
const MOST_FRAMES: usize = 60;

/// A longer loop is read once, with its variable unknown.
const MOST_ROUNDS: usize = 40;

#[derive(Default)]
pub(super) struct Untaken {
    pub(super) cause: Taint,
    /// The texts that its commands have given to variables, scope by scope. None is for an unset one.
    pub(super) texts: Vec<HashMap<String, Option<String>>>,
    /// The number of real frames, and of real scopes.
    frames: usize,
    pub(super) scopes: usize,
    /// How many untaken loops it is in.
    loops: usize,
    commands: usize,
    /// Whether it could leave the real function, and the real loop.
    returns: bool,
    breaks: bool,
}

impl Flow<'_> {
    /// Reads what `cause` kept from running.
    pub(super) fn read_untaken(&mut self, cause: &Taint, read: impl FnOnce(&mut Self)) {
        let at = self.frames.last().and_then(|frame| frame.at.clone());
        self.untaken = Some(Untaken {
            cause: cause.clone(),
            texts: vec![HashMap::new()],
            frames: self.frames.len(),
            scopes: self.store.depth(),
            ..Untaken::default()
        });
        read(self);
        let Some(Untaken { returns, breaks, .. }) = self.untaken.take() else { return };
        if let Some(frame) = self.frames.last_mut() {
            frame.at.clone_from(&at);
        }

        if returns {
            let function = self.frames.iter().rposition(|frame| frame.parameters.is_none());
            self.guard_frame(function.unwrap_or(0), cause);
        } else if breaks {
            let guard = self.open_guard(cause);
            let blocks = self.frames.iter_mut().flat_map(|frame| &mut frame.blocks);
            match (blocks.filter(|block| block.iteration.is_some()).last(), guard) {
                (Some(innermost), guard) => innermost.guards.extend(guard),
                (None, guard) => guard.iter().for_each(|guard| self.close_guard(guard)),
            }
        }
    }

    pub(super) fn read_untaken_file(&mut self, path: &Path) {
        match self.parse(path) {
            // A module's results show in an experiment.
            _ if self.is_cmakes(path) => {}
            Some(file) => self.read_uncertain(&file, 0..file.commands.len()),
            None => self.decide_everything(&Taint::default()),
        }
    }

    pub(super) fn read_untaken_function(&mut self, function: &Function) {
        let Some(file) = self.parse(&function.file) else { return };
        if let Some(index) = file.index_at(function.line) {
            self.read_untaken_range(&file, index + 1..file.commands[index].end);
        }
    }

    /// The same for commands that may or may not run, so that the texts which they give are not known.
    pub(super) fn read_uncertain(&mut self, file: &Rc<ListFile>, range: Range<usize>) {
        let before = self.untaken_texts().clone();
        self.read_untaken_range(file, range);
        for (name, text) in self.untaken_texts() {
            if before.get(name) != Some(text) {
                *text = Some(UNKNOWN.to_string());
            }
        }
    }

    /// The arms of an `if`, from the one at `index`.
    pub(super) fn read_untaken_arms(&mut self, file: &Rc<ListFile>, mut index: usize) {
        let mut is_certain = true;
        while file.commands[index].end != index {
            let arm = &file.commands[index];
            let inside = index + 1..file.commands[index].end;
            let holds = match arm.name.as_str() {
                "else" => Some(true),
                _ => {
                    let call = self.call("if", &arm.arguments, &[]);
                    self.condition(&call).holds
                }
            };
            match holds {
                Some(true) if is_certain => return self.read_untaken_range(file, inside),
                Some(true) => return self.read_uncertain(file, inside),
                Some(false) => {}
                None => {
                    self.read_uncertain(file, inside);
                    is_certain = false;
                }
            }
            index = arm.end;
        }
    }

    /// The body of a loop, once for each of the `items`.
    pub(super) fn read_untaken_rounds(
        &mut self,
        file: &Rc<ListFile>,
        body: Range<usize>,
        names: &[String],
        items: Option<Vec<Value>>,
    ) {
        if let Some(untaken) = &mut self.untaken {
            untaken.loops += 1;
        }
        // The second unknown round sees that what the first one wrote is no longer known.
        let unknown = vec![Value::unknown(Taint::default()); 2];
        for item in items.filter(|items| items.len() <= MOST_ROUNDS).unwrap_or(unknown) {
            self.untaken_texts()
                .extend(names.iter().map(|it| (it.clone(), Some(item.text.clone()))));
            self.read_uncertain(file, body.clone());
        }
        if let Some(untaken) = &mut self.untaken {
            untaken.loops -= 1;
        }
    }

    fn read_untaken_range(&mut self, file: &Rc<ListFile>, range: Range<usize>) {
        let mut index = range.start;
        while index < range.end {
            let command = &file.commands[index];
            let depth = self.frames.len();
            let Some(untaken) = &mut self.untaken else { return };
            untaken.commands += 1;
            if untaken.commands > MOST_COMMANDS || depth > untaken.frames + MOST_FRAMES {
                untaken.commands = MOST_COMMANDS;
                return self.decide_everything(&Taint::default());
            }
            self.frames[depth - 1].at = Some((file.clone(), index));
            match command.name.as_str() {
                "if" => self.read_untaken_arms(file, index),
                // The range began inside an earlier arm, or inside the function.
                "elseif" | "else" => {}
                "endfunction" | "endmacro" => return,
                "block" => self.read_uncertain(file, index + 1..command.end),
                name => {
                    let call = self.call(name, &command.arguments, &[]);
                    self.read_untaken_command(&call, file, index);
                    // CMake stops there, so even a `return` after it does not run.
                    if name == "message" && call.word(0) == "FATAL_ERROR" {
                        return;
                    }
                }
            }
            index = file.endif(index) + 1;
        }
    }

    fn read_untaken_command(&mut self, call: &Call, file: &Rc<ListFile>, index: usize) {
        let body = index + 1..file.commands[index].end;
        match call.name.as_str() {
            "foreach" => {
                let (names, items, _) = self.loop_items(call);
                self.read_untaken_rounds(file, body, &names, items);
            }
            "while" => self.read_untaken_rounds(file, body, &[], None),
            "function" | "macro" => self.define(call, file.path.clone(), file.commands[index].line),
            "return" | "break" | "continue" => {
                self.propagate(call.from(1));
                let Some(untaken) = &mut self.untaken else { return };
                let in_macros_alone =
                    self.frames[untaken.frames..].iter().all(|frame| frame.parameters.is_some());
                untaken.returns |= in_macros_alone && call.name == "return";
                untaken.breaks |= in_macros_alone && untaken.loops == 0;
            }
            _ => self.apply(call),
        }
    }

    pub(super) fn untaken_texts(&mut self) -> &mut HashMap<String, Option<String>> {
        let texts = self.untaken.as_mut().and_then(|untaken| untaken.texts.last_mut());
        texts.expect("only untaken commands give untaken texts")
    }
}
