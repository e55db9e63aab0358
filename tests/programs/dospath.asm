; F_DOS, run in B:\WORK. It reads a line from standard input, and writes it to standard output and
; to NOTE.TXT. It leaves its own current directory at the root.
%include "check.inc"

CHDIR         equ 3
CREATE        equ 4
OPEN          equ 5
CLOSE         equ 6
READ          equ 7
WRITE         equ 8
GET_DIRECTORY equ 12

%macro DOS 1-*
  %assign place 0
  %rep %0
        mov word [block + place], %1
    %assign place place + 2
    %rotate 1
  %endrep
        OS F_DOS, block
%endmacro

        PROGRAM
        DOS GET_DIRECTORY, 0, line, ds
        CHECK_BYTES "inherited directory", line, "WORK", 0
        DOS READ, 0, line, ds, 80
        CHECK "read standard input", ax, 0
        mov si, [block + 8]
        DOS WRITE, 1, line, ds, si
        DOS CREATE, note, ds, 0
        CHECK "first free handle", ax, 5
        DOS CHDIR, root, ds
        CHECK "change directory", ax, 0
        DOS WRITE, 5, line, ds, si
        CHECK "bytes written", [block + 8], si
        DOS OPEN, note, ds, 0
        CHECK "not in the root", ax, -2
        DOS OPEN, nul, ds, 2
        CHECK "a device by name", ax, 6
        DOS READ, 6, line, ds, 80
        CHECK "which is empty", [block + 8], 0
        DOS CLOSE, 7
        CHECK "not open", ax, -6
        DONE

note    db "note.txt", 0
nul     db "nul", 0
root    db "\", 0
block   times 8 dw 0
line    times 80 db 0
        END_PROGRAM
