; Programs are for the 8086, unless they say otherwise. These stand in for later instructions, and
; change no flag.

        cpu 8086

%macro PUSH_ALL 0
        push ax
        push cx
        push dx
        push bx
        push bp
        push si
        push di
%endmacro

%macro POP_ALL 0
        pop di
        pop si
        pop bp
        pop bx
        pop dx
        pop cx
        pop ax
%endmacro

; Pushes any operand of MOV, constants too.
%macro PUSH_WORD 1
        push ax
        push ax
        mov ax, %1
        push bp
        mov bp, sp
        mov [bp+4], ax
        pop bp
        pop ax
%endmacro

; LOAD_SEGMENT register, any operand of MOV.
%macro LOAD_SEGMENT 2
        push ax
        mov ax, %2
        mov %1, ax
        pop ax
%endmacro

; STORE_DWORD address, constant; the constant may be four characters.
%macro STORE_DWORD 2
        mov word [%1], (%2) & 0xffff
        mov word [%1+2], (%2) >> 16
%endmacro

; COPY_DWORD to, from. Changes AX.
%macro COPY_DWORD 2
        mov ax, [%2]
        mov [%1], ax
        mov ax, [%2+2]
        mov [%1+2], ax
%endmacro

; MULTIPLY register, any operand of MOV, constant. The register is neither AX nor DX, and the flags
; do change.
%macro MULTIPLY 3
        push ax
        push dx
        mov ax, %2
        mov dx, %3
        mul dx
        mov %1, ax
        pop dx
        pop ax
%endmacro
