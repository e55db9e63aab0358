; The console calls. At each "n?" it wants the keys named beside that line.
%include "check.inc"

NO_CTRL_C equ 8

%macro AWAIT 1-2                        ; a status call: repeats it until it finds a key
%%again:
        OS %{1:-1}
        test al, al
        jz %%again
%endmacro

        PROGRAM
        OS S_BDOSVER
        CHECK "version", ax, 1460h
        OS C_GET
        CHECK_BYTE "console number", al, 0
        OS C_MODE, 0ffffh
        CHECK "mode starts at 0", ax, 0
        OS C_DELIMIT, 0ffffh
        CHECK_BYTE "delimiter starts as $", al, "$"
        OS C_WRITESTR, string
        OS C_DELIMIT, "#"
        OS C_WRITESTR, string
        mov [block.segment], ds
        OS C_WRITEBLK, block
        OS C_RAWIO, "!"
        SAY CRLF, "a", 9, "b", CRLF

        OS C_STAT
        CHECK_BYTE "C_STAT with no key", al, 0
        OS C_RAWIO, RAW_STATUS
        CHECK_BYTE "raw status with no key", al, 0
        OS C_RAWIO, RAW_POLL
        CHECK_BYTE "raw poll with no key", al, 0

        SAY "1?"                        ; x
        AWAIT C_STAT
        CHECK_BYTE "C_STAT with a key", al, 1
        OS C_READ
        CHECK_BYTE "C_READ", al, "x"
        CHECK_BYTE "BL is AL", bl, al

        SAY "2?"                        ; y
        AWAIT C_RAWIO, RAW_STATUS
        CHECK_BYTE "raw status with a key", al, 0ffh
        OS C_RAWIO, RAW_POLL
        CHECK_BYTE "raw poll", al, "y"

        OS C_RAWIO, "3"                 ; Ctrl-C, S, Q, P and O
        OS C_RAWIO, "?"
        mov di, line
raw:    OS C_RAWIO, RAW_READ
        stosb
        cmp di, line + 5
        jb raw
        CHECK_BYTES "control keys reach a raw reader", line, 3, 13h, 11h, 10h, 0fh

        OS C_MODE, NO_CTRL_C
        OS C_MODE, 0ffffh
        CHECK "mode is kept", ax, NO_CTRL_C
        SAY "4?"                        ; Ctrl-C
        OS C_READ
        CHECK_BYTE "Ctrl-C as a character", al, 3

        SAY "5?"                        ; abcd, without Return
        OS C_READSTR, short_line
        CHECK_BYTES "a full buffer ends the line", short_line, 4, 4, "abcd", "|"
        SAY "6?"                        ; z and a line feed
        OS C_READSTR, short_line
        CHECK_BYTES "a line feed ends the line", short_line, 4, 1, "z"
        DONE

string  db "<one$two>#"
block:  dw string
.segment dw 0, 10
line    times 5 db 0
short_line db 4, 0, "....|"
        END_PROGRAM
