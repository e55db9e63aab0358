//! Freeing memory, so that no interrupt vector is left pointing into it.

use crate::Mem;
use crate::regions::Region;
use quartet_abi::{Result, Segment};
use quartet_machine::{ProcessId, VectorTable};

/// Gives up those regions of `owner` that `chosen` picks.
pub fn free_memory_of(kernel: &mut impl Mem, owner: ProcessId, chosen: impl Fn(&Region) -> bool) {
    while let Some(&Region { start, purpose, .. }) = kernel.regions().first_of(owner, &chosen) {
        // Giving up a whole region of one's own cannot fail. A stack or a UDA holds no handlers.
        if let Ok(Some(end)) = kernel.regions_mut().release(start, owner)
            && !purpose.is_kept_for_process()
        {
            restore_vectors(kernel, start, end);
        }
    }
    kernel.regions().move_cold_code();
}

/// Gives up a region of `owner`, from `start` to its end.
pub fn free_from(kernel: &mut impl Mem, start: Segment, owner: ProcessId) -> Result {
    if let Some(end) = kernel.regions_mut().release(start, owner)? {
        restore_vectors(kernel, start, end);
    }
    kernel.regions().move_cold_code();
    Ok(0)
}

/// No vector may lead into memory that has become free.
pub fn restore_vectors(kernel: &mut impl Mem, start: Segment, end: Segment) {
    kernel.drop_vectors(start, end);
    kernel.machine().restore_vectors(start, end);
}
