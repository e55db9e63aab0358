; Labels, stamps, passwords, byte counts, zero fill and truncation, on the current drive, whose
; directory must have SFCBs.
%include "check.inc"

OPTIONS        equ 0b0h                 ; passwords, update stamps and creation stamps
LABEL_PRESENT  equ 1
NEW_PASSWORD   equ 1
READ_PROTECTED equ 80h
PASSWORD_ERROR equ 07ffh
CREATED        equ FCB.map + 8
UPDATED        equ FCB.map + 12
F6             equ FCB.name + 5

        PROGRAM
        OS F_ERRMODE, RETURN_ERRORS
        OS F_DMAOFF, buffer
        mov byte [label + FCB.extent], OPTIONS
        OS DRV_SETLABEL, label
        CHECK "set the label", ax, 0
        OS DRV_GET
        OS DRV_GETLABEL, ax
        CHECK "get it", ax, OPTIONS | LABEL_PRESENT

        OS T_SET, noon
        OS F_MAKE, file
        CHECK "make", ax, 0
        mov word [buffer], "hi"
        mov byte [file + FCB.random], 5
        OS F_WRITEZF, file
        CHECK "write with zero fill", ax, 0
        mov byte [file + FCB.random], 2
        OS F_READRAND, file
        CHECK "read a record before it", ax, 0
        CHECK "which is zero", [buffer], 0
        OS F_DMAOFF, stamps
        OS F_SETDATE, file
        CHECK "set the stamps", ax, 0
        OS F_DMAOFF, buffer
        OS F_CLOSE, file
        OS F_TIMEDATE, file
        CHECK "get them", ax, 0
        CHECK_BYTES "as they were set", file + CREATED, 1, 2, 3, 4, 5, 6, 7, 8

        OS F_TRUNCATE, file
        CHECK "truncate", ax, 0
        OS F_SIZE, file
        CHECK "to three records", [file + FCB.random], 3
        OS F_TIMEDATE, file
        CHECK "which stamps it today", [file + UPDATED], [noon]

        or byte [file + F6], 80h
        mov byte [file + FCB.record], 77
        OS F_ATTRIB, file
        CHECK "set the byte count", ax, 0
        mov byte [file + FCB.record], 0ffh
        call open
        CHECK_BYTE "open gives it back", [file + FCB.record], 77
        OS F_CLOSE, file

        OS F_DMAOFF, passwords
        mov byte [file + FCB.extent], READ_PROTECTED | NEW_PASSWORD
        OS F_WRITEXFCB, file
        CHECK "give it a password", ax, 0
        call open
        CHECK "open without it", ax, PASSWORD_ERROR
        OS F_DELETE, file
        CHECK "delete without it", ax, PASSWORD_ERROR
        OS F_PASSWD, secret
        call open
        CHECK "open with it as the default", ax, 0
        OS F_DELETE, file
        CHECK "delete with it", ax, 0
        DONE

open:   mov byte [file + FCB.extent], 0
        OS F_OPEN, file
        ret

noon      db 0, 40h, 12h, 0
stamps    db 1, 2, 3, 4, 5, 6, 7, 8
passwords db "        "
secret    db "SECRET  "
label     FILE "LABEL      "
file      FILE "WORK    TMP"
buffer    times RECORD db 0
        END_PROGRAM
