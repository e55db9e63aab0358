; What the assembly files share. Rust reaches their symbols through `xios/src/stubs.rs`.

        bits 16
        cpu 386

; The values of `mode`: what the running process is doing.
IN_PROGRAM      equ 0
IN_KERNEL       equ 1                   ; it holds the kernel, and must not be preempted
IN_DISK_JOB     equ 3                   ; the low bit says that it may not enter again

VECTOR_BYTES    equ 4
USER_TICK       equ 0x1c                ; the vector that the BIOS calls at each of its ticks
CALL_VECTOR     equ 224

; In the processor's flags.
CARRY           equ 0x01
ZERO            equ 0x40
INTERRUPTS_ON   equ 0x0200

; From BP, after `push bp` and `mov bp, sp` in an interrupt handler: the flags that IRET will pop.
CALLER_FLAGS    equ 6
; From BP, after `pushad`, `pushf` and `mov bp, sp` in a cdecl routine. Each takes four bytes.
ARGUMENTS       equ 38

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

; Moves to a stack of the kernel's, and saves `Registers` there. Needs interrupts off.
%macro SAVE_ON 1
        mov [cs:old_stack], esp
        mov [cs:old_stack+4], ss
        lss esp, [cs:%1]
        push dword [cs:old_stack+4]
        push dword [cs:old_stack]
        push ds
        push es
        push fs
        push gs
        pushad
        lds eax, [cs:%1]
        les eax, [%1]
        cld
        KEEP_A20
%endmacro
