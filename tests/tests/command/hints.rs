//! The help that a mistaken case gets.
