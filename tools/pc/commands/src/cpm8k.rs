//! CPM8K: runs programs for the Z8000. It is large enough to have a crate of its own.

quartet_sdk::program!(quartet_cpm8k::main);
