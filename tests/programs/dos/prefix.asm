; Prints what a program finds at its start: registers, prefix, FCBs, tail and its own name.

%include "dos.inc"

main:   mov bp, sp
        SHOW "AX BX SP and the word there", ax, bx, bp, [bp]
        mov ax, cs
        sub dx, ax
        SHOW "CX DX SI DI", cx, dx, si, di
        SHOW "INT 20h, INT 21h, RETF", [0], [0x50], [0x51]
        SHOW "handles", [0x32], [0x34]
        SHOW "first FCB", [0x5c], [0x5e], [0x60], [0x62], [0x64], [0x66]
        SHOW "second FCB", [0x6c], [0x6e], [0x70], [0x72], [0x74], [0x76]
        SHOW "tail", [0x80], [0x82], [0x84]
        DOS 0x62
        mov ax, cs
        cmp ax, bx
        HOLDS "62h gives the prefix", e
        DOS 0x35, 0x22
        cmp bx, [0x0a]
        HOLDS "vector 22h is in it", e

        mov ax, [0x2c]
        dec ax
        mov es, ax
        mov ax, cs
        cmp [es:1], ax
        HOLDS "the environment is ours", e
        mov es, [0x2c]
        xor di, di
.seek:  inc di
        cmp word [es:di], 0
        jne .seek
        SHOW "texts after it", [es:di+2]
        add di, 5                       ; past the drive's letter
.name:  mov al, [es:di]
        inc di
        test al, al
        jz .named
        call say_al
        jmp .name
.named: SAY 13, 10
        ret
