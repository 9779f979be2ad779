//! A model as C99: one function with no float and no library, under a comment that says what is known of it.

use super::super::graph::Graph;
use super::c_values::{Parameter, strings};
use super::{Encoding, Field, Measures, Model, Task};
use crate::backend::{CFunction, CParameter, c_header};
use crate::error::Result;
use crate::ir::{Element, Module};
use crate::lang::clgp::{Condition, Operation};
use crate::report::counted;

impl Model {
    /// The source of a C function called `name`, which gives what [`predict`](Self::predict) gives.
    pub fn to_c(&self, name: &str) -> Result<String> {
        let parameters = self.parameters();
        let code = self.c_function(name, &parameters).definition(&self.module())?;
        let labels = match self.classes() {
            [] => String::new(),
            labels => format!("const char *const {name}_labels[{}] = {{{}}};\n\n", labels.len(), strings(labels)),
        };
        let wrapper = if self.task() == Task::Exact { String::new() } else { self.wrapper(name, &parameters) };
        Ok(format!("{}#include <stdint.h>\n\n{labels}{code}{wrapper}", self.comment(name, &parameters)))
    }

    /// The header for [`to_c`](Self::to_c).
    pub fn to_c_header(&self, name: &str) -> Result<String> {
        let parameters = self.parameters();
        let function = self.c_function(name, &parameters);
        function.check_name()?;
        let labels = match self.classes().len() {
            0 => String::new(),
            count => format!("extern const char *const {name}_labels[{count}];\n"),
        };
        let wrapper = if self.task() == Task::Exact { String::new() } else { self.wrapper(name, &parameters) };
        let values = wrapper.lines().find(|line| line.contains(&format!("{name}_values(")));
        let values = values.map_or(String::new(), |line| format!("#ifdef TOTC_VALUES\n{line};\n#endif\n"));
        Ok(self.comment(name, &parameters) + &c_header(name, &format!("{labels}{};\n{values}", function.prototype())))
    }

    fn c_function<'a>(&self, name: &'a str, parameters: &[Parameter<'_>]) -> CFunction<'a> {
        let element = |field: &Field| {
            if field.encoding == (Encoding::Word { unsigned: true }) { Element::U32 } else { Element::I32 }
        };
        let parameter = |one: &Parameter<'_>| CParameter {
            name: one.name.clone(),
            ty: element(one.field),
            column: one.register as u8,
        };
        // Masks take constant time, but a processor's price counts on the shorter code that a branch makes.
        let branch_free = self.measures().cpu.is_none();
        CFunction {
            name,
            parameters: parameters.iter().map(parameter).collect(),
            result: element(&self.target),
            branch_free,
        }
    }

    /// A result past either end of the classes becomes the class at that end.
    fn module(&self) -> Module {
        let (mut graph, mut root) = Graph::lift_program(&self.program, self.inputs.len());
        if let Some(last) = self.classes().len().checked_sub(1) {
            let (zero, last) = (graph.constant(0), graph.constant(last as i32));
            let raised = graph.select(Condition::Lt, root, zero, root);
            let excess = graph.apply(Operation::Sub, raised, last);
            root = graph.select(Condition::Gt, excess, last, raised);
        }
        // Only a function that was priced for a processor takes the short cuts that its ranges allow.
        let Measures { cpu, ranges, .. } = self.measures();
        graph.module(root, if cpu.is_some() { &ranges } else { &[] })
    }

    fn comment(&self, name: &str, parameters: &[Parameter<'_>]) -> String {
        let (measures, words) = (self.measures(), counted(self.program.words.len() as u64, "word"));
        let price = measures.price().map_or(String::new(), |price| format!("; {price}"));
        let mut lines = vec![format!("{name}: {words} of CLGP, fitted by totc{price}.")];
        match (self.point(), measures.claim(), self.task()) {
            (_, Some(claim), _) => lines.push(format!("It is {claim}.")),
            (Some(point), _, Task::Exact) if point.training == 1.0 => {
                lines.push("Right on every row of its table: checked, not proved.".to_owned())
            }
            (Some(point), _, task) => {
                let (score, rows) = point.held_out.map_or((point.training, "training"), |score| (score, "held-out"));
                lines.push(format!("On the {rows} rows its {} is {score:.4}.", task.metric().replace('²', " squared")));
            }
            (None, ..) => {}
        }
        lines.extend(measures.is_memorised.then(|| "It seems to have learnt those rows by heart.".to_owned()));
        lines.extend(measures.span().map(|span| match (measures.is_clamped, self.program.tables.is_empty()) {
            (true, _) => format!("It is made for {span}, and takes any other input for the nearest end."),
            (false, true) => format!("It is made for {span}. Elsewhere its result may be anything."),
            (false, false) => format!("Call it only with {span}: elsewhere it may read outside its table."),
        }));
        lines.push(String::new());
        lines.extend(self.assignments().into_iter().map(|line| format!("  {line}")));
        lines.push(String::new());
        for Parameter { name, field, is_read, .. } in parameters {
            let filler = field.filler().map_or(String::new(), |code| format!("; {code} where it is missing"));
            let unread = if *is_read { "" } else { "; it is not read" };
            lines.push(format!("{name} is {:?}: {}{filler}{unread}", field.name, field.legend()));
        }
        lines.push(format!("The result is {:?}: {}", self.target.name, self.target.legend()));
        // These would end the comment, begin another, or be a trigraph.
        let inert = |line: &String| {
            line.replace("*/", "*\\/").replace("/*", "/\\*").replace("??", "?\\?").replace("??", "?\\?")
        };
        format!(
            "/*\n{} */\n",
            lines.iter().map(|line| format!("{}\n", format!(" * {}", inert(line)).trim_end())).collect::<String>()
        )
    }
}
