; The file calls for which DOSBox is no judge: sharing, locks, attributes, stamps, limits.

%include "dos.inc"

%macro RANGE 4                          ; 0 to lock or 1 to unlock, handle, start, length
        mov bx, %2
        xor cx, cx
        mov dx, %3
        xor si, si
        mov di, %4
        DOS 0x5c, %1
%endmacro

%macro CLOSE 1-*
%rep %0
        mov bx, %1
        DOS 0x3e
%rotate 1
%endrep
%endmacro

%macro WRITE 1
        mov bx, %1
        mov dx, one
        mov cx, 4
        DOS 0x40
%endmacro

%macro SIZE_OF 2
        BY_NAME 0x4e, 0, %2, 6
        SHOW %1, [0x80+26]
%endmacro

main:   BY_NAME 0x3c, 0, one
        WRITE 5
        mov cx, 0x63c0                  ; 12:30 on 14 July 1989
        mov dx, 0x12ee
        DOS 0x57, 1
        CLOSE 5
        BY_NAME 0x4e, 0, one
        SHOW "stamp", [0x80+22], [0x80+24]
        BY_NAME 0x3d, 7, one
        OUTCOME "no such mode"

        BY_NAME 0x3d, 0x20, one
        BY_NAME 0x3d, 0x41, one
        HOLDS "writing is denied", c
        BY_NAME 0x41, 0, one
        HOLDS "and deleting", c
        BY_NAME 0x3d, 0x40, one
        OUTCOME "reading"
        RANGE 0, 5, 10, 10
        OUTCOME "lock"
        RANGE 0, 6, 19, 5
        OUTCOME "lock over it"
        RANGE 1, 5, 10, 5
        OUTCOME "unlock part"
        RANGE 1, 5, 10, 10
        OUTCOME "unlock"
        CLOSE 5, 6

        BY_NAME 0x43, 1, one, 3
        BY_NAME 0x43, 0, one
        SHOW "attributes", cx
        BY_NAME 0x3d, 1, one
        OUTCOME "write to read-only"
        BY_NAME 0x41, 0, one
        OUTCOME "delete read-only"
        BY_NAME 0x4e, 0, one
        OUTCOME "find hidden"
        BY_NAME 0x43, 1, one, 0

        BY_NAME 0x3d, 2, one
        mov di, two
        BY_NAME 0x56, 0, one
        OUTCOME "rename while open"
        WRITE 5
        WRITE 5
        CLOSE 5
        SIZE_OF "it grew", two
        BY_NAME 0x3d, 2, two
        BY_NAME 0x3c, 0, two
        OUTCOME "create while open"
        BY_NAME 0x41, 0, two
        OUTCOME "delete while open"
        WRITE 5
        OUTCOME "write to it"
        CLOSE 5, 6
        OUTCOME "close it"

        BY_NAME 0x5a, 0, unique
        CLOSE ax
        BY_NAME 0x41, 0, unique
        OUTCOME "a unique file"
        mov si, winding
        mov di, buffer
        DOS 0x60
        mov byte [buffer+10], '$'
        mov dx, buffer
        DOS 9
        SAY 13, 10
        BY_NAME 0x3d, 0, null
        mov bx, ax
        mov cx, 9
        DOS 0x3f
        SHOW "read from NUL", ax
        BY_NAME 0x4e, 0, null
        SHOW "find NUL", [0x80+30], [0x80+32]
        mov dl, 20
        DOS 0x36
        SHOW "space on no drive", ax

        ; An FCB outlives its slot, its closing and the current directory.
        mov dx, fcb
        DOS 0x16
        DOS 0x15
        mov cx, 17
.open:  mov dx, other
        DOS 0x16
        loop .open
        DOS 0x13
        BY_NAME 0x39, 0, folder
        BY_NAME 0x3b, 0, folder
        mov dx, fcb
        DOS 0x15
        DOS 0x10
        DOS 0x15
        BY_NAME 0x3b, 0, root
        BY_NAME 0x3a, 0, folder
        mov dx, fcb
        DOS 0x10
        SIZE_OF "three records", kept
        mov dx, fcb
        DOS 0x0f
        DOS 0x15
        STORE_DWORD fcb+0x10, 77
        DOS 0x10
        SIZE_OF "the FCB's size", kept
        mov dx, 0xffc0
        DOS 0x1a
        mov dx, fcb
        DOS 0x14
        cbw
        SHOW "no room in the segment", ax

        mov dx, label
        DOS 0x16
        mov dx, relabel                 ; refused, and the label stays
        DOS 0x17
        BY_NAME 0x3c, 0, one
        WRITE ax                        ; and left open
        EXIT

one:    db "ONE.TST", 0
two:    db "TWO.TST", 0
kept:   db "KEPT.TST", 0
folder: db "SUB", 0
root:   db "\", 0
null:   db "\DEV\NUL", 0
winding: db "x/../y/./z.tst", 0
unique: db "\", 0
        times 13 db 0
fcb:    db 0, "KEPT    TST"
        times 25 db 0
other:  db 0, "OTHER   TST"
        times 25 db 0
label:  db 0xff, 0, 0, 0, 0, 0, 8, 0, "MY DISK    "
        times 25 db 0
relabel: db 0xff, 0, 0, 0, 0, 0, 8, 0, "MY DISK    ", 0, 0, 0, 0, 0, "KEPT    TST"
        times 9 db 0
buffer  equ $
