//! Which flow structure makes the force: the methods of Gao, Xie & Lu, term by term.
