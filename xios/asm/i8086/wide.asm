; A program on a 386 may use the upper halves of the registers, FS and GS under this kernel too.

%include "common.inc"

        cpu 386

        section .data
        global is_386
is_386: db 0

        section .stubs.386 progbits alloc exec

AREA            equ 6                   ; from BP: the room that PUSH_WIDE has made

        global save_wide, restore_wide
save_wide:
        push bp
        mov bp, sp
%assign at AREA
%macro SAVE_UPPER 1-*
  %rep %0
        push %1
        pop word [bp+at]
        pop word [bp+at]
    %assign at at + 2
    %rotate 1
  %endrep
%endmacro
        SAVE_UPPER eax, ecx, edx, ebx, esp, ebp, esi, edi
        mov [bp+at], fs
        mov [bp+at+2], gs
        pop bp
        retf

restore_wide:
        push bp
        mov bp, sp
%assign at AREA
%macro RESTORE_UPPER 2-*
  %rep %0 / 2
        push word [bp+at]
        push %2
        pop %1
    %assign at at + 2
    %rotate 2
  %endrep
%endmacro
        RESTORE_UPPER eax, ax, ecx, cx, edx, dx, ebx, bx, esp, bp, ebp, bp, esi, si, edi, di
        mov fs, [bp+at]
        mov gs, [bp+at+2]
        pop bp
        retf
