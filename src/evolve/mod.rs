//! Evolution of flat toten programs.
