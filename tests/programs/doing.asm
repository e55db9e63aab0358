; Does what each letter of its first argument says, for the tests of `quartet run`:
;   M W C  make the second argument's file, write a record of "U", close it
;   E      erase that file           S  say "ready" and spin
;   A      print every byte value    F  fail with code 7
;   L      read a line and show it   P  poll for keys and repeat them, past Ctrl-Z too
;   B      work, looking for a key to stop it, as BASIC does
;   X      execute an invalid instruction
;   D      let go of the console, and sleep
%include "check.inc"

%macro ON 2
        cmp al, %1
        je %2
%endmacro

        PROGRAM
        mov si, BASE_FCB2
        mov di, file
        mov cx, 6
        push ds
        pop es
        rep movsw
        OS F_DMAOFF, record
        mov si, BASE_FCB1 + 1
next:   lodsb
        ON "M", make
        ON "W", write
        ON "C", close
        ON "E", erase
        ON "S", spin
        ON "A", all
        ON "F", fail
        ON "L", line
        ON "P", poll
        ON "B", busy
        ON "X", invalid
        ON "D", detach
        OS P_TERMCPM, 0

detach: OS C_DETACH
        OS P_DELAY, 20
        jmp next
make:   OS F_MAKE, file
        jmp next
write:  OS F_WRITE, file
        jmp next
close:  OS F_CLOSE, file
        jmp next
erase:  OS F_DELETE, file
        jmp next
spin:   SAY "ready", CRLF
        jmp $
fail:   OS P_CODE, 0ff07h
        jmp next
invalid: db 0fh, 0bh                     ; UD2

all:    mov di, 255
.byte:  OS C_WRITE, di
        dec di
        jns .byte
        jmp next

line:   SAY "line:"
        OS C_READSTR, buffer
        mov bl, [buffer.length]
        mov bh, 0
        mov byte [buffer.text + bx], "$"
        SAY 10, "["
        OS C_WRITESTR, buffer.text
        SAY "]", CRLF
        jmp next

poll:   OS C_RAWIO, 0ffh
        test al, al
        jz poll
        mov dl, al
        OS C_WRITE
        jmp poll

busy:   OS C_RAWIO, 0ffh
        dec word [work]
        jnz busy
        jmp next

work    dw 3000
file    times 36 db 0
record  times 128 db "U"
buffer: db 80
.length db 0
.text   times 81 db 0
        END_PROGRAM
