; Does what a shell does: redirects a command, runs it, and follows a job. It is started with its
; output redirected, as the first line of a job whose second is "echo ver".
%include "check.inc"

%macro REQUEST 2-5 0, 0, answer
        mov byte [request], %2
        mov byte [request + 1], %3
        mov word [request + 2], %4
        mov word [request + 4], %5
        OS %1, request
%endmacro

WRITE       equ 0
WIDTH       equ 3
EXPLAIN     equ 17
LINE        equ 1
GET         equ 0
SET         equ 1
SUBMITTED   equ 1
ORDERED     equ 2
WRITE_TO    equ 2
IS_OUTPUT   equ 4
AWAIT       equ 10
FINISH      equ 12
PLACE       equ 15
VARIABLES   equ 16
ILLEGAL_CALL equ 2

        PROGRAM
        mov [request + 6], ds
        REQUEST C_DIRECT, WRITE, 0, 8, seen
        REQUEST P_COMMAND, FINISH
        CHECK_BYTES "no child has ended, nothing has interrupted, and no output is lost", answer + 2, 0ffh, 0ffh, 1, 0

        REQUEST C_DIRECT, WIDTH
        CHECK "the window fills the screen", ax, 80
        REQUEST P_COMMAND, EXPLAIN, 3, 4, seen
        REQUEST P_COMMAND, EXPLAIN, 0
        CHECK "0 is no error", cx, ILLEGAL_CALL
        REQUEST C_DIRECT, 99
        CHECK "C_DIRECT has no such operation", cx, ILLEGAL_CALL
        REQUEST P_JOB, 99
        CHECK "nor has P_JOB", cx, ILLEGAL_CALL
        REQUEST P_COMMAND, 99
        CHECK "nor has P_COMMAND", cx, ILLEGAL_CALL

        REQUEST P_COMMAND, WRITE_TO, 0, 0, wild
        CHECK "a wildcard is no place for output", ax, ERROR
        REQUEST P_COMMAND, WRITE_TO, 0, 0, file
        CHECK "redirect", ax, 0
        REQUEST P_COMMAND, IS_OUTPUT, 0, 0, file
        CHECK "that is the output", ax, 1
        ; Better than the real shell, which also waits for the console.
        OS P_PRIORITY, 100
        OS P_RUN, hello
        CHECK "run", ax, 0
        OS C_ATTACH
        REQUEST P_COMMAND, AWAIT
        REQUEST P_COMMAND, FINISH
        CHECK_BYTES "the child has ended by itself", answer, 0, 0, 0, 0ffh, 1, 0
        OS P_RUN, missing
        CHECK "a missing command fails", ax, ERROR

        REQUEST P_COMMAND, PLACE, 13
        CHECK_BYTES "M: is in its root", answer, 13, 0, 0, 0
        REQUEST P_COMMAND, PLACE, 40
        CHECK "there is no such drive", ax, ERROR
        REQUEST P_COMMAND, VARIABLES
        mov es, ax
        CHECK_BYTE "no variable has been set", [es:0], 0
        REQUEST C_ASK, LINE, 20, 3
        CHECK "the whole line is counted", ax, 5
        CHECK_BYTES "and what fits is stored", answer, "typ", 0

        REQUEST P_NEXT, SUBMITTED
        CHECK "there is no $$$.SUB", ax, 0
        REQUEST P_NEXT, ORDERED
        CHECK "and no host", ax, 0
        REQUEST P_JOB, GET
        CHECK_BYTES "one job, whose commands are shown", answer + 9, 1, 1, 0, 0
        les bx, [answer]
        CHECK_DWORD "its next line", es:bx, "echo"
        ; The next line loses its first five characters.
        add word [answer], 5
        mov word [answer + 2], 0
        REQUEST P_JOB, SET
        REQUEST P_JOB, GET
        mov ax, es
        CHECK "the cursor cannot leave its job", [answer + 2], ax
        DONE

request times 8 db 0
answer  times 128 db 0
seen    db "direct", 13, 10
hello   db "hello", 0
missing db "nothing here", 0
file    db 13, "CHILD   TXT", 0, 0, 0, 0, "        "
wild    db 13, "CHILD   ???", 0, 0, 0, 0, "        "
        END_PROGRAM
