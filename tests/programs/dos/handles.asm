; Creates, writes, reads, duplicates and removes files through handles.

%include "dos.inc"

%macro MOVE 4                           ; function, handle, buffer, count
        mov bx, %2
        mov dx, %3
        mov cx, %4
        DOS %1
%endmacro

%macro SEEK 3                           ; handle, origin, distance
        mov bx, %1
        mov cx, ((%3) >> 16) & 0xffff
        mov dx, (%3) & 0xffff
        DOS 0x42, %2
        SHOW "at", dx, ax
%endmacro

%macro CLOSE 1
        mov bx, %1
        DOS 0x3e
        OUTCOME "close"
%endmacro

main:   mov sp, stack_top
        mov bx, 0x1000
        DOS 0x4a
        BY_NAME 0x3d, 0, one
        OUTCOME "open what is not there"
        BY_NAME 0x3d, 0, nowhere
        OUTCOME "open in no directory"
        BY_NAME 0x3c, 0, one
        SHOW "created", ax
        MOVE 0x40, 5, text, 10
        SHOW "wrote", ax
        SEEK 5, 1, -4
        MOVE 0x3f, 5, buffer, 100
        SHOW "read the rest", ax, [buffer], [buffer+2]
        MOVE 0x3f, 5, buffer, 100
        SHOW "read at the end", ax

        ; Small pieces of every length, across many sectors, and back in other pieces.
        mov bp, 1
.write: MOVE 0x40, 5, text, bp
        inc bp
        cmp bp, 200
        jb .write
        SEEK 5, 2, 0
        SEEK 5, 0, 0
        xor di, di
.read:  MOVE 0x3f, 5, buffer, 37
        mov cx, ax
        jcxz .summed
        mov si, buffer
.sum:   lodsb
        rol di, 1
        add di, ax
        loop .sum
        jmp .read
.summed:
        SHOW "sum", di
        SEEK 5, 0, 70000
        MOVE 0x3f, 5, buffer, 1
        SHOW "read past the end", ax
        SEEK 5, 2, 0
        SEEK 5, 0, 70000
        MOVE 0x40, 5, text, 3
        SEEK 5, 0, 60000
        MOVE 0x3f, 5, buffer, 4
        SHOW "in the gap", ax, [buffer], [buffer+2]
        SEEK 5, 0, 1001
        MOVE 0x40, 5, text, 0
        OUTCOME "cut"
        SEEK 5, 2, 0

        mov bx, 5
        DOS 0x45
        SHOW "twin", ax
        SEEK 6, 0, 3
        MOVE 0x3f, 5, buffer, 2
        SHOW "the twin has moved it", [buffer]
        CLOSE 5
        MOVE 0x3f, 6, buffer, 2
        SHOW "the twin goes on", [buffer]
        MOVE 0x3f, 5, buffer, 2
        OUTCOME "read a closed handle"
        CLOSE 5
        CLOSE 300
        mov bx, 6
        DOS 0x68
        OUTCOME "commit"

        ; Standard output goes to the file for a while.
        mov bx, 1
        DOS 0x45
        mov bx, 6
        mov cx, 1
        DOS 0x46
        SAY "unseen"
        mov bx, 5
        DOS 0x46
        CLOSE 5
        SEEK 6, 1, -6
        MOVE 0x3f, 6, buffer, 4
        SHOW "it went there", [buffer], [buffer+2]
        CLOSE 6

        BY_NAME 0x3d, 0, one
        MOVE 0x40, 5, text, 1
        OUTCOME "write to a handle for reading"
        DOS 0x44, 0
        and dx, 0x80
        SHOW "a file is no device", dx
        DOS 0x44, 6
        mov ah, 0
        SHOW "ready", ax
        SEEK 5, 2, 0
        DOS 0x44, 6
        mov ah, 0
        SHOW "ready at the end", ax
        CLOSE 5

        BY_NAME 0x3d, 2, null
        MOVE 0x40, 5, text, 9
        SHOW "wrote to NUL", ax
        DOS 0x44, 0
        and dx, 0x8f
        SHOW "NUL is", dx
        CLOSE 5
        BY_NAME 0x3d, 2, console
        mov bx, ax
        DOS 0x44, 0
        and dx, 0x8f
        SHOW "CON is", dx
        CLOSE 5

        mov si, 5
.many:  BY_NAME 0x3d, 0, one
        jc .full
        inc si
        jmp .many
.full:  SHOW "handles, and the error", si, ax
        mov bx, 32
        DOS 0x67
        OUTCOME "more handles"
        mov bx, 5
        DOS 0x45
        SHOW "one more", ax
        mov bx, ax
.all:   DOS 0x3e
        dec bx
        cmp bx, 5
        jae .all

        BY_NAME 0x5b, 0, one
        OUTCOME "make a new one of that name"
        mov di, two
        BY_NAME 0x56, 0, one
        OUTCOME "rename"
        BY_NAME 0x56, 0, two
        OUTCOME "rename to what exists"
        mov dx, buffer
        DOS 0x1a
        BY_NAME 0x4e, 0, pattern
        SHOW "found", [buffer+26], [buffer+30], [buffer+32], [buffer+34], [buffer+36]
        DOS 0x4f
        OUTCOME "next"
        BY_NAME 0x41, 0, two
        OUTCOME "delete"
        BY_NAME 0x41, 0, two
        OUTCOME "delete again"
        BY_NAME 0x4e, 0, pattern
        OUTCOME "find"
        EXIT

one:    db "one.tst", 0
two:    db "TWO.TST", 0
pattern: db "*.t?t", 0
nowhere: db "no\such.tst", 0
null:   db "nul.tst", 0
console: db "Con", 0
text:
%assign n 0
%rep 200
        db (n * 7 + 65) & 255
%assign n n + 1
%endrep
buffer  equ $
stack_top equ 0x8000
