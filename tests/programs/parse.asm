; F_PARSE.
%include "check.inc"

BAD_NAME equ 24
BAD_TYPE equ 25
BAD_PASSWORD equ 38

; Leaves SI at the text.
%macro PARSE 1+
        mov si, %%text
        mov [pfcb], si
        OS F_PARSE, pfcb
        jmp %%over
%%text: db %1, 0
%%over:
%endmacro

%macro STOPS_AT 2
        sub ax, si
        CHECK %1, ax, %2
%endmacro

        PROGRAM
        PARSE " ", 9, "b:Name.typ;Word"
        CHECK "end of the text", ax, 0
        CHECK_BYTES "every field", fcb, 2, "NAME    TYP", 0, 0, 0, 0, "WORD    "
        PARSE "x  ", 13
        CHECK "end of the line", ax, 0
        CHECK_BYTES "defaults", fcb, 0, "X          ", 0, 0, 0, 0, "        "
        PARSE "ab*.*"
        CHECK_BYTES "stars", fcb, 0, "AB?????????"
        PARSE "p:"
        CHECK_BYTES "a drive alone", fcb, 16, "           "
        PARSE "12345678.123;12345678"
        CHECK "full fields", ax, 0

        PARSE "one  two"
        STOPS_AT "stops at the first blank before a name", 3
        PARSE "one  =two"
        STOPS_AT "stops at a delimiter after blanks", 5
        PARSE "one:two"
        STOPS_AT "a colon out of place delimits", 3
        PARSE "a.b.c"
        STOPS_AT "a second period delimits", 3

        mov di, delimiters
each:   mov al, [di]
        mov [delimited + 2], al
        mov si, delimited
        mov [pfcb], si
        OS F_PARSE, pfcb
        STOPS_AT "delimiter", 2
        inc di
        cmp byte [di], 0
        jne each

        PARSE "123456789"
        CHECK "long name", ax, ERROR
        CHECK "its error", cx, BAD_NAME
        PARSE "a.1234"
        CHECK "long type", ax, ERROR
        CHECK "its error", cx, BAD_TYPE
        PARSE "a;123456789"
        CHECK "long password", ax, ERROR
        CHECK "its error", cx, BAD_PASSWORD
        PARSE "a", 1, "b"
        CHECK "control character", ax, ERROR
        DONE

delimiters db "=<>,|[]+/\", 0
delimited  db "ab?cd", 0
pfcb    dw 0, fcb
fcb     times FCB_size db 0ffh
        END_PROGRAM
