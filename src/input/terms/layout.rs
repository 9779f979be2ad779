//! What rows of numbers mean: a plain list, or indices beside their terms.

use std::ops::Range;

use super::a_number;
use super::scan::{Cell, Gap, Row, Scanned, is_grouped};
use super::sequence::{MAX_TERMS, Reading, Sequence, excerpt, fault, too_many};

const LIST_OR_TABLE: &str =
    "put a plain list on one line; give indices and terms as two columns under a header such as `n a(n)`";

/// Indices stay this far inside 64 bits, so that no count of terms added to one overflows.
pub const MOST_INDEX: i64 = 1 << 62;

pub(super) fn interpret(text: &str, scanned: Scanned<'_>) -> Reading<Sequence> {
    let (layout, mut notes) = (Layout { text, scanned: &scanned }, scanned.notes.clone());
    let (first, values): (_, Vec<&Cell>) = if let Some((indices, terms)) = layout.two_long_rows()? {
        (Some(&indices[0]), terms.iter().collect())
    } else if layout.has_index_column()? {
        let mut rows: Vec<&Row> = scanned.rows.iter().collect();
        if follows(&layout.cells(rows[rows.len().min(2) - 1])[0], &scanned.numbers[0]) {
            notes.push("the indices fall, so the terms were read from the last line up".to_owned());
            rows.reverse();
        }
        layout.check_index_column(&rows)?;
        if rows.iter().all(|row| layout.is_group(layout.cells(row))) && !scanned.is_indexed {
            let first = excerpt(&text[span_of(layout.cells(rows[0]))]);
            notes.push(format!(
                "`{first}` was read as an index and its term; write a single number without a separator"
            ));
        }
        (Some(&layout.cells(rows[0])[0]), rows.iter().map(|row| &layout.cells(row)[1]).collect())
    } else {
        layout.check_no_digit_groups()?;
        (scanned.offset.as_ref(), scanned.numbers.iter().collect())
    };
    if let Some(extra) = values.get(MAX_TERMS) {
        return too_many(extra.span.clone());
    }
    let index = |cell: &Cell| match cell.value.small().filter(|index| (-MOST_INDEX..=MOST_INDEX).contains(index)) {
        Some(index) => Ok(index),
        None => fault(cell.span.clone(), "an index is an integer, of at most 2^62", LIST_OR_TABLE),
    };
    let terms = values.iter().map(|cell| cell.value.clone()).collect();
    Ok(Sequence { name: layout.name(), terms, first_index: first.map(index).transpose()?, notes })
}

fn follows(before: &Cell, after: &Cell) -> bool {
    before.value.small().and_then(|index| index.checked_add(1)).is_some_and(|next| after.value.small() == Some(next))
}

fn span_of(numbers: &[Cell]) -> Range<usize> {
    numbers[0].span.start..numbers[numbers.len() - 1].span.end
}

struct Layout<'a> {
    text: &'a str,
    scanned: &'a Scanned<'a>,
}

impl<'a> Layout<'a> {
    fn cells(&self, row: &Row) -> &'a [Cell] {
        &self.scanned.numbers[row.numbers.clone()]
    }

    fn name(&self) -> Option<String> {
        let label = self.scanned.labels.last().map(|&(_, label)| label);
        // `a(n)`, `Out[1]` and `%1` are notation rather than names.
        let is_letter = |label: &str| label.chars().nth(1).is_none() && !self.scanned.is_list;
        let name = label.filter(|label| !label.contains(['(', '[', '%']) && !is_letter(label));
        let in_heading = || self.scanned.heading?.split(|c: char| !c.is_alphanumeric()).find(|word| word.len() == 7);
        let from_label = name.map(|name| name.chars().filter(|c| !c.is_control()).take(200).collect());
        from_label.or_else(|| in_heading().and_then(a_number)).or_else(|| self.scanned.commented_name.clone())
    }

    /// How many columns the heading names.
    fn heading_width(&self) -> usize {
        let heading = self.scanned.heading.unwrap_or("");
        let cells = heading.split([',', ';', '\t', '|']).filter(|cell| !cell.trim().is_empty()).count();
        if cells == 1 && heading.split_whitespace().count() == 2 { 2 } else { cells }
    }

    /// A table on its side: a labelled row of indices above a row of terms. Any other second label is an error.
    fn two_long_rows(&self) -> Reading<Option<(&'a [Cell], &'a [Cell])>> {
        let Scanned { rows, labels, .. } = self.scanned;
        if let [above, below] = &rows[..] {
            let (indices, terms) = (self.cells(above), self.cells(below));
            let counts = indices.windows(2).all(|pair| follows(&pair[0], &pair[1]));
            if counts && indices.len() == terms.len() && indices.len() > 2 {
                if matches!(labels[..], [(0, label), (1, _)] if a_number(label).is_none()) {
                    return Ok(Some((indices, terms)));
                }
                if labels.is_empty()
                    && self.heading_width() != terms.len()
                    && !above.continues
                    && terms[0].value <= indices[indices.len() - 1].value
                {
                    return fault(
                        span_of(indices),
                        "this line is ambiguous: it may hold indices or terms",
                        LIST_OR_TABLE,
                    );
                }
            }
        }
        let Some(&(row, label)) = labels.iter().find(|&&(row, _)| row > 0) else { return Ok(None) };
        let start = label.as_ptr() as usize - self.text.as_ptr() as usize;
        let (span, shown) = (start..start + label.len(), excerpt(label));
        if labels[0].0 == 0 && row < rows.len() {
            let help = "use --batch for a list of sequences, or --oeis to pick one by its A-number";
            return fault(span, format!("a second sequence, `{shown}`, starts here"), help);
        }
        fault(span, format!("`{shown}` is not a whole number"), "remove it, or start a comment with `#`")
    }

    fn has_index_column(&self) -> Reading<bool> {
        let rows = &self.scanned.rows;
        let (first, last) = (self.cells(&rows[0]), &rows[rows.len() - 1]);
        if self.scanned.assigns {
            return Ok(true);
        }
        let declared = self.heading_width() == 2 || self.scanned.is_indexed;
        let wrapped = rows[0].continues && !last.continues;
        if rows.len() == 1 || wrapped {
            return Ok(rows.len() == 1 && first.len() == 2 && declared);
        }
        let of_width = |width: usize| rows.iter().filter(|row| row.numbers.len() == width).count();
        let steps = rows.windows(2).filter(|pair| follows(&self.cells(&pair[0])[0], &self.cells(&pair[1])[0])).count();
        if first.len() > 2 && of_width(first.len()) == rows.len() {
            if self.heading_width() == first.len() || rows.len() > 2 && steps + 1 == rows.len() {
                self.check_no_digit_groups()?;
                let help =
                    "keep one column of terms, or an index column and one of terms; --batch takes a sequence a line";
                return fault(span_of(first), format!("this table has {} columns", first.len()), help);
            }
            return Ok(false);
        }
        if rows.len() > 2 {
            let counts = 2 * steps >= rows.len() - 1;
            return Ok(
                of_width(2) == rows.len() || counts && (2 * of_width(2) > rows.len() || first.len() == 2 && steps > 2)
            );
        }
        if of_width(2) == 2 && steps == 1 && !declared && !rows[0].continues {
            let message = "these two lines are ambiguous: they may be four terms, or two indices with their terms";
            return fault(span_of(first), message, LIST_OR_TABLE);
        }
        Ok(of_width(2) == 2 && declared)
    }

    fn check_index_column(&self, rows: &[&Row]) -> Reading<()> {
        let mut previous: Option<&Cell> = None;
        for row in rows {
            let cells = self.cells(row);
            let [index, term] = cells else {
                self.check_group(&cells[1.min(cells.len() - 1)..])?;
                let found = if cells.len() == 1 { "one number".to_owned() } else { format!("{} numbers", cells.len()) };
                let help = "give each line an index and one term, with no separator inside a number";
                return fault(span_of(cells), format!("expected an index and a term, but found {found}"), help);
            };
            if self.is_padded_group(term) {
                self.check_group(cells)?;
            }
            if let Some(previous) = previous.filter(|previous| !follows(previous, index)) {
                let [before, after] = [previous, index].map(|number| excerpt(&self.text[number.span.clone()]));
                let help = "indices must go up by one; if these are all terms, put them on one line";
                return fault(index.span.clone(), format!("index {after} follows index {before}"), help);
            }
            previous = Some(index);
        }
        Ok(())
    }

    /// Nobody writes a term as `024`, but that is how `1,024` ends.
    fn is_padded_group(&self, number: &Cell) -> bool {
        number.span.len() == 3 && self.text[number.span.clone()].starts_with('0')
    }

    fn is_group(&self, run: &[Cell]) -> bool {
        is_grouped(&self.text[span_of(run)], |c| matches!(c, ',' | ' ' | '\u{a0}'))
    }

    fn check_group(&self, run: &[Cell]) -> Reading<()> {
        if !self.is_group(run) {
            return Ok(());
        }
        let shown = excerpt(&self.text[span_of(run)]);
        let help = "write numbers without thousands separators, and split all terms in the same way";
        fault(span_of(run), format!("`{shown}` is ambiguous: it may be one number or {}", run.len()), help)
    }

    /// A bare comma or space may group digits when the terms are also split in another way and it never does otherwise.
    fn check_no_digit_groups(&self) -> Reading<()> {
        let numbers = &self.scanned.numbers;
        for pair in numbers.windows(2).filter(|pair| self.is_padded_group(&pair[1])) {
            self.check_group(pair)?;
        }
        let rows = &self.scanned.rows;
        for gap in [Gap::BareComma, Gap::BareSpace] {
            let mut runs = numbers.chunk_by(|_, next| next.gap == gap).filter(|run| run.len() > 1);
            let Some(first) = runs.clone().next().filter(|run| run.len() < numbers.len()) else { continue };
            if gap == Gap::BareComma
                && numbers.iter().any(|n| n.gap == Gap::Semicolon)
                && runs.clone().all(|run| run.len() == 2)
            {
                let message =
                    format!("`{}` is ambiguous: it may be one number or two", excerpt(&self.text[span_of(first)]));
                return fault(span_of(first), message, "write whole numbers, and split all terms in the same way");
            }
            let only_wrapped =
                rows[0].continues && rows.iter().all(|row| self.cells(row)[1..].iter().all(|n| n.gap == gap));
            let long_lines = rows.len() > 1 && runs.clone().count() == rows.len() && first.len() > 3;
            if !only_wrapped && !long_lines && runs.all(|run| self.is_group(run)) {
                self.check_group(first)?;
            }
        }
        Ok(())
    }
}
