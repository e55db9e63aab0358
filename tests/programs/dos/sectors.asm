; On the current drive, which has no files: changes a file's data and name through INT 26h.

%include "dos.inc"

%macro SECTORS 3                        ; interrupt, first, count
        DOS 0x19
        mov dx, %2
        mov cx, %3
        mov bx, buffer
        int %1
        inc sp
        inc sp
%endmacro

main:   mov dx, name
        xor cx, cx
        DOS 0x3c
        mov bx, ax
        mov cx, 4
        DOS 0x40
        push ds
        xor dl, dl
        DOS 0x32
        mov si, [bx+0x0b]
        mov di, [bx+0x10]
        pop ds
        mov [data], si
        mov [directory], di
        xor dl, dl
        DOS 0x36
        SHOW "geometry", ax, cx, dx

        SECTORS 0x25, [data], 40
        SHOW "unsaved data is seen", [buffer]
        mov word [buffer], 'zz'
        SECTORS 0x26, [data], 1
        OUTCOME "write"
        mov bx, 5
        xor cx, cx
        xor dx, dx
        DOS 0x42, 0
        mov cx, 2
        mov dx, buffer+2
        DOS 0x3f
        SHOW "the open file has it", [buffer+2]
        DOS 0x3e

        SECTORS 0x25, [directory], 1
        mov byte [buffer], 'S'
        SECTORS 0x26, [directory], 1
        mov byte [name], 'S'
        mov dx, name
        DOS 0x3d, 0
        OUTCOME "open by the new name"
        SECTORS 0x25, 60000, 1
        OUTCOME "beyond the disk"
        mov al, 11
        int 0x25
        pop dx
        OUTCOME "no such drive"
        EXIT

name:   db "RAW.TXT", 0
data:   dw 0
directory: dw 0
buffer  equ $
