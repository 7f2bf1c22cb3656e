//! Tests of the product from outside. They form one program, which links once.

mod commands;
mod diagnostics;
mod export;
mod formats;
mod loads;
mod studies;
mod support;
mod surface;
