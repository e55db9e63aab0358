; F_DOS, run in B:\WORK. It makes \MADE, and leaves its own current directory at the root.
%include "check.inc"

MKDIR         equ 1
CHDIR         equ 3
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
        DOS CHDIR, root, ds
        CHECK "change directory", ax, 0
        DOS MKDIR, made, ds
        CHECK "make directory", ax, 0
        DOS MKDIR, made, ds
        CHECK "name taken", ax, -5
        DONE

made    db "made", 0
root    db "\", 0
block   times 8 dw 0
line    times 80 db 0
        END_PROGRAM
