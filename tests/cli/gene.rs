//! Tests of gene.
