; The kernel's stacks. The including file defines the sizes that are not worked out here.

        global PROCESS_STACK_BYTES, DISK_STACK_BYTES, INTERRUPT_STACK_BYTES, STARTUP_STACK_BYTES
        global SWAP_STACK_BYTES, FIRST_STACK_BYTES, SPILL_BYTES, SHELL_SPILL_BYTES
BYTES_BELOW_4K          equ 0x1000 - 0x610      ; of the data segment
TICK_STACK_BYTES        equ BYTES_BELOW_4K - SWAP_STACK_BYTES - INTERRUPT_STACK_BYTES
; Start-up borrows the stacks that are not yet in use: all at first, and then those that the pager
; never takes.
FIRST_STACK_BYTES       equ SLOTS * PROCESS_STACK_BYTES + DISK_STACK_BYTES
STARTUP_STACK_BYTES     equ PROCESS_STACK_BYTES + DISK_STACK_BYTES

        section .bss
        alignb 4
        global process_stacks, process_stacks_end, startup_stack_top
        global swap_stack_top, interrupt_stack_top, tick_stack_top
process_stacks:
        resb SLOTS * PROCESS_STACK_BYTES
process_stacks_end:
        resb DISK_STACK_BYTES
disk_stack_top:
startup_stack_top:

; QEMU is a hundred times slower to write to a 4 KiB page that holds code. These fill the page of the
; vectors and the BIOS's variables, so that the stubs after them share theirs only with constants.
        section .stacks nobits alloc write
        resb SWAP_STACK_BYTES
swap_stack_top:
        resb INTERRUPT_STACK_BYTES
interrupt_stack_top:
        resb TICK_STACK_BYTES
tick_stack_top:
