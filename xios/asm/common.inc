; What the assembly files share. `xios/src/stubs.rs` has the same numbers for Rust.

        bits 16
        cpu 386

; The values of `mode`: what the running process is doing.
IN_PROGRAM      equ 0
IN_KERNEL       equ 1                   ; it holds the kernel, and must not be preempted
IN_DISK_JOB     equ 2

; A function's 32-bit address is its far pointer.
%macro CALL_RUST 1
        extern %1
        db 0x9a
        dd %1
%endmacro

; Turns A20 on if it is off, before any code in the HMA runs. Needs DS and interrupts off, and
; changes FS and BX.
A20_MARK        equ 'A20?'
%macro KEEP_A20 0
        lfs bx, [a20_twin]
        cmp dword [fs:bx], A20_MARK
        jne %%on
        call restore_a20
%%on:
%endmacro

; Calls a label of this segment as INT would.
%macro INTERRUPT 1
        pushf
        push cs
        call %1
%endmacro
