; The kernel's stacks, and moving between them. The build checks each size against the code; each
; has a little to spare, since another release of the compiler may need more.

%include "common.inc"

        extern mode, stack_top, may_be_in_page, is_386, save_wide, restore_wide, enter_swap

SLOTS                   equ 2           ; STACK_SLOTS in Rust
PROCESS_STACK_BYTES     equ 1824
SPILL_BYTES             equ 1408        ; of that, at a switch
SHELL_SPILL_BYTES       equ 1264        ; the same, for a shell
DISK_STACK_BYTES        equ 2800
SWAP_STACK_BYTES        equ 1408        ; the pager's too; `loadall.asm` uses its lower half
INTERRUPT_STACK_BYTES   equ 256

%include "../stacks.inc"

LOW_VECTORS     equ 5
CALL_VECTORS    equ 2

        section .text.switch_stacks progbits alloc exec

; (where to save SP, the SP to resume or 0). What it pushes is `Suspended` in context.rs. A process
; starts in a stub, so the return address there is a far one.
        global switch_stacks
switch_stacks:
        push cs
        call .far
        ret
.far:   push bp
        push si
        push di
        PUSH_WIDE
        push word [stack_top]
        sub sp, (LOW_VECTORS + CALL_VECTORS) * VECTOR_BYTES
        xchg ax, bx
        mov [bx], sp
        mov di, sp
        push ds
        pop es
        xor si, si
        mov ds, si
        mov cx, LOW_VECTORS * VECTOR_BYTES / 2
        rep movsw
        mov si, CALL_VECTOR * VECTOR_BYTES
        mov cl, CALL_VECTORS * VECTOR_BYTES / 2
        rep movsw
        push es
        pop ds
        test dx, dx
        jnz .resume
        mov sp, swap_stack_top
        call enter_swap
        xchg ax, dx
.resume:
        mov sp, dx
        mov si, dx
        xor di, di
        mov es, di
        pushf
        cli                             ; no handler may find half a vector
        mov cx, LOW_VECTORS * VECTOR_BYTES / 2
        rep movsw
        mov di, CALL_VECTOR * VECTOR_BYTES
        mov cl, CALL_VECTORS * VECTOR_BYTES / 2
        rep movsw
        popf
        mov sp, si
        pop word [stack_top]
        POP_WIDE
        pop di
        pop si
        pop bp
        retf

        section .text.run_on_disk_stack progbits alloc exec

; (job, its argument). An event during the job enters below this frame.
        global run_on_disk_stack
run_on_disk_stack:
        push word [stack_top]
        mov [stack_top], sp
        mov sp, disk_stack_top
        xchg ax, dx
        mov byte [may_be_in_page], 0
        mov byte [mode], IN_DISK_JOB
        call dx
        mov byte [mode], IN_KERNEL
        mov sp, [stack_top]
        pop word [stack_top]
        ret
