; The text services of INT 10h, and the variables that go with them. It draws first, and then
; prints what it read back.
%include "dos.inc"

%macro VIDEO 1-4 0, 0, 0
        mov ax, %1
        mov bx, %2
        mov cx, %3
        mov dx, %4
        int 0x10
%endmacro
%macro KEEP 1
        mov ax, %1
        call keep
%endmacro
%macro KEEP_CELL 1
        VIDEO 0x0200, 0, 0, %1
        VIDEO 0x0800
        call keep
%endmacro
%macro KEEP_CURSOR 0
        VIDEO 0x0300
        KEEP dx
        KEEP [es:0x50]
%endmacro

main:   LOAD_SEGMENT es, 0x40
        VIDEO 0x0003
        VIDEO 0x0f00
        call keep
        KEEP [es:0x4a]
        mov al, [es:0x84]
        mov ah, 0
        call keep
        VIDEO 0x0200, 0, 0, 0x024e
        VIDEO 0x0900 + "w", 0x1e, 4
        KEEP_CURSOR
        VIDEO 0x0a00 + "c", 0x55, 1
        KEEP_CELL 0x024e
        KEEP_CELL 0x0301
        KEEP_CELL 0x0302
        VIDEO 0x0200, 0, 0, 0x024f
        VIDEO 0x0e00 + "t"
        KEEP_CURSOR
        VIDEO 0x0e08
        KEEP_CURSOR
        KEEP_CELL 0x024f
        VIDEO 0x0702, 0x4000, 0x024f, 0x054f
        KEEP_CELL 0x024e
        KEEP_CELL 0x024f
        KEEP_CELL 0x044f
        mov bp, string
        VIDEO 0x1303, 0, 2, 0x1800
        KEEP_CURSOR
        VIDEO 0x0e0a
        KEEP_CURSOR
        KEEP_CELL 0x1701
        KEEP_CELL 0x034f
        mov word [es:0x50], 0x0a0b
        KEEP_CURSOR
        VIDEO 0x0100, 0, 0x2000
        VIDEO 0x0300
        KEEP cx
        VIDEO 0x0600, 0x1700, 0, 0x184f
        KEEP_CELL 0x184f
        VIDEO 0x0003

        mov ah, 5                       ; a key, put in by the BIOS and taken from its ring
        mov cx, 0x2d00
        int 0x16
        mov bx, [es:0x1a]
        KEEP [es:bx]
        mov bx, [es:0x1c]
        mov [es:0x1a], bx
        mov ah, 1
        int 0x16
        lahf
        mov al, ah
        and ax, 0x40                    ; the zero flag
        times 2 rol al, 1
        call keep
        mov word [es:0x1e], 0x1e61      ; and the other way round
        STORE_DWORD es:0x1a, 0x0020001e
        mov ah, 0
        int 0x16
        call keep

        mov si, found
.show:  SHOW "found", [si]
        lodsw
        cmp si, [next]
        jb .show
        EXIT

keep:   mov di, [next]
        stosw
        mov [next], di
        ret

string  db "a", 0x21, "b", 0x34
next    dw found
found:
