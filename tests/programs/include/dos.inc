; For DOS test programs that print what they find, so that two systems can be compared.
; Include it first in a COM file. No macro changes a register or a flag, but for DOS's results.

%include "i8086.inc"
%ifndef EXE
        org 0x100
%endif
        jmp main

; DOS function [, AL]
%macro DOS 1
        mov ah, %1
        int 0x21
%endmacro
%macro DOS 2
        mov ax, (%1) << 8 | (%2)
        int 0x21
%endmacro

; BY_NAME function, AL, name [, CX]: loads DX and CX too.
%macro BY_NAME 3-4 0
        mov dx, %3
        mov cx, %4
        DOS %1, %2
%endmacro

; SAY "text": without an end of line.
%macro SAY 1+
        call say_inline
        db %1, 0
%endmacro

; SHOW "label", word...: a line with each word in hexadecimal.
%macro SHOW 1-*
        SAY %1
%rep %0 - 1
%rotate 1
        PUSH_WORD %1
        call say_word
%endrep
        SAY 13, 10
%endmacro

; OUTCOME "label": "ok" if the carry flag is clear, else the error in AX.
%macro OUTCOME 1
        SAY %1
        call say_outcome
%endmacro

; HOLDS "label", condition: "yes" or "no", as the flags meet the condition.
%macro HOLDS 2
        j%+2 %%yes
        SAY %1, " no", 13, 10
        jmp %%done
%%yes:  SAY %1, " yes", 13, 10
%%done:
%endmacro

%macro EXIT 0-1 0
        DOS 0x4c, %1
%endmacro

say_inline:
        push bp
        mov bp, sp
        pushf
        PUSH_ALL
        mov si, [bp+2]
.next:  cs lodsb
        test al, al
        jz .done
        call say_al
        jmp .next
.done:  mov [bp+2], si
        POP_ALL
        popf
        pop bp
        ret

say_word:
        push bp
        mov bp, sp
        pushf
        PUSH_ALL
        mov al, ' '
        call say_al
        mov bx, [bp+4]
        mov cx, 4
.digit: times 4 rol bx, 1
        mov al, bl
        and al, 15
        cmp al, 10
        sbb al, 0x69
        das
        call say_al
        loop .digit
        POP_ALL
        popf
        pop bp
        ret 2

say_outcome:
        jc .error
        SHOW " ok"
        ret
.error: SHOW " error", ax
        ret

; Changes AX and DL.
say_al: mov dl, al
        DOS 2
        ret
