; What the 8086's assembly files share.
;
; Routines in `.text` are near. They take their arguments' words in AX, DX, BX and CX and then on the
; stack, answer in AX, and keep SI, DI and BP. The stubs are in another segment, so they and Rust
; reach each other by far calls.

%include "../pc.inc"

        cpu 8086
        extern DATA_SEGMENT

%define SECOND dx
%macro BYTE_ARGUMENT 1
        mov dl, %1
%endmacro

; Start-up has no segment of its own.
%define STARTUP_SECTION .stubs

; Calls a label in `.text` that returns with RETF. A label's 32-bit address is its far pointer.
%macro CALL_TEXT 1
        db 0x9a
        dd %1
%endmacro

; For a stub.
%macro CALL_RUST 1
        extern %1
        [section .text.trampolines progbits alloc exec]
%%far:  call %1
        retf
        __?SECT?__
        CALL_TEXT %%far
%endmacro

; Comes after SAVE_ON. The first argument is the `Registers`.
%macro CALL_WITH_REGISTERS 1
        mov ax, sp
        CALL_RUST %1
%endmacro

; Turns A20 on if there is code in the HMA and it is off. Needs DS and interrupts off, and changes BX.
%macro KEEP_A20 0
        cmp byte [a20_twin+2], 0
        je %%on
        call restore_a20
%%on:
%endmacro

REGISTERS_BYTES equ 24

; Moves to a stack of the kernel's, and pushes the `Registers` there. Needs interrupts off, which is
; also what keeps an early 8088 from taking one between SS and SP.
%macro SAVE_ON 1
        mov [cs:old_stack], ss
        mov [cs:old_stack+2], sp
        mov ss, [cs:%1+4]
        mov sp, [cs:%1]
        push word [cs:old_stack+2]
        push word [cs:old_stack]
        push ds
        push es
        push ax
        push cx
        push dx
        push bx
        push bx                         ; unused
        push bp
        push si
        push di
        mov ax, cs
        mov ds, ax
        cld
        KEEP_A20
%endmacro

; Undoes SAVE_ON.
%macro RESTORE 0
        pop di
        pop si
        pop bp
        pop bx
        pop bx
        pop dx
        pop cx
        pop ax
        pop es
        pop ds
        pop word [cs:old_stack]
        pop word [cs:old_stack+2]
        mov ss, [cs:old_stack]
        mov sp, [cs:old_stack+2]
%endmacro

; On a 386, what an 8086 lacks. The kernel's own code leaves that alone, so only a switch and calls
; to foreign code save it. Both need DS.
WIDE_BYTES      equ 20
%macro PUSH_WIDE 0
        sub sp, WIDE_BYTES
        cmp byte [is_386], 0
        je %%done
        call DATA_SEGMENT:save_wide
%%done:
%endmacro
%macro POP_WIDE 0
        cmp byte [is_386], 0
        je %%done
        call DATA_SEGMENT:restore_wide
%%done: add sp, WIDE_BYTES
%endmacro

; Around foreign code, in a stub. That may change any register, and turn A20 off.
%macro BEGIN_FOREIGN 0
        pushf
        push si
        push di
        push bp
        PUSH_WIDE
%endmacro
; It needs interrupts off and DS, keeps AX, and returns to `.text`.
%macro END_FOREIGN 0
        jmp end_foreign
%endmacro

; The start of a routine that goes on in a stub.
%macro THROUGH_STUB 2-3 0
        section .text.%1 progbits alloc exec
        global %1
%1:     call DATA_SEGMENT:%2
  %if %3
        ret %3
  %else
        ret
  %endif
        section .stubs progbits alloc exec
%2:
%endmacro
; From SP in such a stub: the arguments on the stack.
STUB_ARGUMENTS  equ 6
