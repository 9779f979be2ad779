//! Tables of constants.

/// An integer type as it is stored, or as a C function takes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    I64,
}

impl Element {
    /// The narrowest first.
    pub const ALL: [Self; 7] = [Self::U8, Self::I8, Self::U16, Self::I16, Self::U32, Self::I32, Self::I64];

    pub fn bits(self) -> u32 {
        8 << (self as u32 / 2)
    }

    pub fn is_signed(self) -> bool {
        !matches!(self, Self::U8 | Self::U16 | Self::U32)
    }

    pub fn holds(self, number: i64) -> bool {
        if self.is_signed() { matches!(number >> (self.bits() - 1), 0 | -1) } else { number >> self.bits() == 0 }
    }

    pub fn name(self) -> String {
        format!("{}{}", if self.is_signed() { 'i' } else { 'u' }, self.bits())
    }
}

/// Read-only data. It is not empty, and its element type holds every entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub element: Element,
    pub entries: Vec<i64>,
}

impl Table {
    /// The table of the narrowest type that holds `entries`.
    #[cfg_attr(not(feature = "internals"), allow(dead_code))]
    pub fn narrowest(entries: Vec<i64>) -> Self {
        let fits = |element: &Element| entries.iter().all(|&entry| element.holds(entry));
        Self { element: Element::ALL.into_iter().find(fits).unwrap_or(Element::I64), entries }
    }

    /// An index out of range, which a frontend must not let happen, reads the last entry.
    pub fn get(&self, index: i64) -> i64 {
        self.entries[(index as u64).min(self.entries.len() as u64 - 1) as usize]
    }
}
