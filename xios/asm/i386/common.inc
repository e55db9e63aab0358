; What the 386's assembly files share.

%include "../pc.inc"

        cpu 386

; Around foreign code, which may change any register.
%macro PUSH_ALL 0
        pushf
        push gs
        pushad
%endmacro
%macro POP_ALL 0
        popad
        pop gs
        popf
%endmacro

; What SAVE_ON leaves out.
%macro PUSH_WIDE 0
        push gs
%endmacro
%macro POP_WIDE 0
        pop gs
%endmacro

; From BP, after PUSH_ALL and `mov bp, sp` in a cdecl routine. Each takes four bytes.
ARGUMENTS       equ 40

; A function's 32-bit address is its far pointer.
%macro CALL_RUST 1
        extern %1
        db 0x9a
        dd %1
%endmacro

; Turns A20 on if it is off, before any code in the HMA runs. Needs DS and interrupts off, and
; changes FS and BX.
%macro KEEP_A20 0
        lfs bx, [a20_twin]
        cmp dword [fs:bx], A20_MARK
        jne %%on
        call restore_a20
%%on:
%endmacro

; From ESP after SAVE_ON: the `Registers`, which are the kernel's to change. Around them lies what
; only a 386 has. The whole is `Frame` in context.rs.
REGISTERS       equ 36

; Moves to a stack of the kernel's, and saves the registers there. Needs interrupts off. The kernel
; does not use GS, so only a switch and PUSH_ALL save that.
%macro SAVE_ON 1
        mov [cs:old_stack], ss
        mov [cs:old_stack+2], esp
        lss esp, [cs:%1]
        push dword [cs:old_stack+4]
        push dword [cs:old_stack]
        push ds
        push es
        pusha
        o32 push fs
        pushad
        lds eax, [cs:%1]
        les eax, [%1]
        cld
        KEEP_A20
%endmacro

; Undoes SAVE_ON. POPA puts the kernel's answers into the lower halves.
%macro RESTORE 0
        popad
        o32 pop fs
        popa
        pop es
        pop ds
        pop word [esp+4]                ; SS, to where LSS wants it: after ESP
        lss esp, [esp]
%endmacro

; The register for a Rust function's second argument, and a way to put a byte of memory there.
%define SECOND edx
%macro BYTE_ARGUMENT 1
        movzx edx, byte %1
%endmacro

; Comes after SAVE_ON. The first argument is the `Registers`.
%macro CALL_WITH_REGISTERS 1
        lea ecx, [esp+REGISTERS]
        CALL_RUST %1
%endmacro

; Code that only start-up uses.
%define STARTUP_SECTION .text.startup_dos
