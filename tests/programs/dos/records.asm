; The FCB calls. Where DOSBox departs from the manual, a line has a star.

%include "dos.inc"

%macro ON 2                             ; function, FCB; AX is then AL
        mov dx, %2
        DOS %1
        mov ah, 0
%endmacro

%macro PARSE 2                          ; options, text
        jmp %%go
%%text: db %2, 13
%%go:   mov si, %%text
        mov al, %1
        call parse
%endmacro

BLOCK   equ 0x0c
SIZE    equ 0x0e
LENGTH  equ 0x10
RECORD  equ 0x20
RANDOM  equ 0x21

main:   mov dx, buffer
        DOS 0x1a
        DOS 0x2f
        SHOW "DTA", bx
        ON 0x0f, file
        SHOW "open what is not there", ax
        ON 0x16, file
        SHOW "create", ax, [file+BLOCK], [file+SIZE], [file+LENGTH]
        mov word [file+SIZE], 10
        mov byte [file+RECORD], 0
        xor bp, bp
.write: mov [buffer], bp
        mov word [buffer+8], 0xffff
        ON 0x15, file
        inc bp
        cmp bp, 300
        jb .write
        call state
        SHOW "after a short FCB", [file+RANDOM], [file+RANDOM+2]
        ON 0x24, file
        SHOW "as a random record", [file+RANDOM], [file+RANDOM+2]
        ON 0x10, file
        SHOW "close", ax

        ON 0x0f, file
        SHOW "open", ax, [file+BLOCK], [file+SIZE], [file+LENGTH]
        STORE_DWORD file+RANDOM, 23
        mov word [buffer+126], 0x5555
        ON 0x21, file
        SHOW "the last record is partial", ax, [buffer+46], [buffer+54], [buffer+56], [buffer+126]
        call state
        STORE_DWORD file+RANDOM, 500
        ON 0x21, file
        SHOW "past the end", ax, [file+LENGTH]
        mov word [file+SIZE], 1000
        STORE_DWORD file+RANDOM, 0xaa000001
        mov cx, 5
        ON 0x27, file
        SHOW "* a block", ax, cx, [buffer], [buffer+1990], [file+RANDOM], [file+RANDOM+2]
        mov word [file+SIZE], 7
        STORE_DWORD file+RANDOM, 426
        mov cx, 9
        ON 0x27, file
        SHOW "* a block that ends in a record", ax, cx, [file+RANDOM]
        mov word [file+SIZE], 100
        STORE_DWORD file+RANDOM, 40
        mov cx, 3
        ON 0x28, file
        SHOW "write a block past the end", ax, cx, [file+RANDOM]
        call state
        STORE_DWORD file+RANDOM, 2
        mov word [buffer], 0x1234
        ON 0x22, file
        SHOW "write at random", ax, [file+RANDOM]
        call state
        mov word [buffer], 0
        ON 0x14, file
        SHOW "read it in sequence", ax, [buffer]
        STORE_DWORD file+RANDOM, 25
        xor cx, cx
        ON 0x28, file
        SHOW "* cut", ax, [file+LENGTH]
        ON 0x10, file
        mov word [other+SIZE], 1024
        ON 0x23, other
        SHOW "size", ax, [other+RANDOM]

        mov byte [file+3], '2'
        ON 0x16, file
        ON 0x10, file
        ON 0x11, any
        SHOW "search", ax, [buffer+1], [buffer+9]
        ON 0x12, any
        SHOW "next", ax
        ON 0x12, any
        SHOW "no more", ax
        ON 0x17, renaming
        SHOW "* rename", ax
        ON 0x11, extended
        SHOW "* extended search", ax, [buffer], [buffer+8], [buffer+16], [buffer+7+29]
        ON 0x13, any
        SHOW "* delete what is gone", ax
        STORE_DWORD any+8, ' NEW'
        ON 0x13, any
        SHOW "* delete", ax
        ON 0x11, any
        SHOW "search", ax

        PARSE 0, "name.typ rest"
        PARSE 1, ";a*.?b/x"
        SAY "* "
        PARSE 1, "  ; waytoolongname.type"
        PARSE 0, "c:*"
        PARSE 14, ".ext"
        PARSE 14, "stem"
        PARSE 0, ",x"
        EXIT

state:  mov al, [file+RECORD]
        mov ah, 0
        SHOW "block, record, length", [file+BLOCK], ax, [file+LENGTH]
        ret

parse:  mov di, buffer
        STORE_DWORD di, 0x58585801
        STORE_DWORD di+4, 'XXXX'
        STORE_DWORD di+8, 'XYYY'
        mov bp, si
        DOS 0x29
        sub si, bp
        cmp byte [di], 3                ; only one of the systems has a C:
        jne .show
        or al, al
        jns .show
        mov al, 1
.show:  mov ah, [di]
        SHOW "parsed", ax, si, [di+1], [di+3], [di+5], [di+7], [di+9], [di+10]
        ret

file:   db 0, "RE1     TST"
        times 21 db 0
        dd 0xdeadbeef
other:  db 0, "RE1     TST"
        times 25 db 0
any:    db 0, "RE?     TST"
        times 25 db 0
renaming:
        db 0, "RE?     TST", 0, 0, 0, 0, 0, "???     NEW"
        times 9 db 0
extended:
        db 0xff, 0, 0, 0, 0, 0, 6, 0, "RE1     ???"
        times 25 db 0
buffer  equ $
