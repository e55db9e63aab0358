; What DOSBox does otherwise, or not at all.

%include "dos.inc"

        cpu 386

%macro KEEPS 2                          ; AX before, and the bits of it that the call may change
        mov eax, 0x11110000 | %1
        mov si, ~%2 & 0xffff
        call keeps
%endmacro

main:   mov cl, 9
        mov dx, by_call_5
        call 5
        SHOW "segment size", [6]
        mov cx, 0x0c22
        mov dx, 0x0500
        DOS 0x2d
        DOS 0x2c
        SHOW "time", cx
        mov cx, 1985
        mov dx, 0x0304
        DOS 0x2b
        DOS 0x2a
        SHOW "Monday", ax

        mov dx, buffer
        mov bx, 358
        DOS 0x38, 0xff
        SHOW "Finland", bx, [buffer], [buffer+2]
        mov ax, 0x81
        call far [buffer+0x12]
        SHOW "capital", ax
        DOS 0x38, 99
        OUTCOME "country 99"
        DOS 0x5f, 2
        OUTCOME "unknown call"
        xor bx, bx
        DOS 0x59
        SHOW "its class and action", bx

        KEEPS 0x0200, 0x00ff
        KEEPS 0x0b00, 0x00ff
        KEEPS 0x1800, 0x00ff
        KEEPS 0x2560, 0
        KEEPS 0x3301, 0
        KEEPS 0x5801, 0
        KEEPS 0xf000, 0xffff
        SAY 13, 10
        mov al, '!'
        int 0x29
        SAY 13, 10

        ; Spoil the header of our block.
        mov ax, cs
        dec ax
        mov es, ax
        mov byte [es:0], 'X'
        mov bx, 1
        DOS 0x48
        OUTCOME "a broken chain"
        EXIT

; Prints a star if the call changes anything else.
keeps:  mov [mask], si
        mov ebx, 0x22220000
        mov ecx, 0x33333333
        mov edx, 0x44444400 | '.'
        mov esi, 0x55555555
        mov edi, 0x66666666
        mov ebp, 0x77777777
        push 0x1234
        pop fs
        pushad
        std
        int 0x21
        pushf
        cld
        pop word [flags]
        pushad
        mov bp, sp
        mov ax, [mask]
        and [bp+28], ax
        and [bp+60], ax
        add word [bp+12], 32
        mov si, sp
        lea di, [bp+32]
        mov cx, 32
        repe cmpsb
        jne .changed
        mov ax, fs
        cmp ax, 0x1234
        jne .changed
        mov ax, [flags]
        not ax
        test ax, 0x0600
        jz .same
.changed:
        SAY "*"
.same:  add sp, 64
        ret

by_call_5: db "CALL 5", 13, 10, "$"
mask:   dw 0
flags:  dw 0
buffer:
