; Checks for 8-bit test programs. They report as those of ../include/check.inc do: a FAIL line for
; each that fails, and PASS with their number from DONE.
        include "system.inc"

; HL must be this.
CHECK   macro what, wanted
        call check_word
        dw wanted
        db what, 0
        endm

CHECK_A macro what, wanted
        ld l, a
        ld h, 0
        CHECK what, wanted
        endm

CHECK_AT macro what, address, wanted
        ld a, (address)
        CHECK_A what, wanted
        endm

CHECK_TEXT macro what, address, text
        local start, after
        jr after
start   db text
after:  ld hl, address
        ld de, start
        ld b, after - start
        call differences
        CHECK what, 0
        endm

; Makes a call, which must give this in HL.
GIVES   macro what, function, argument, wanted
        OS function, argument
        CHECK what, wanted
        endm

NAMED   macro name
        db 0, name
        ds 24
        endm

DONE    macro
        jp all_done
        endm

checks  db 0

check_word:
        ex de, hl
        ld hl, checks
        inc (hl)
        pop hl
        ld a, (hl)
        inc hl
        cp e
        ld a, (hl)
        inc hl
        jr nz, check_failed
        cp d
        jr nz, check_failed
        xor a
        ld bc, 0
        cpir
        jp (hl)
check_failed:
        push de
        push hl
        call end_line
        SAY "FAIL "
check_name:
        pop hl
        ld a, (hl)
        inc hl
        push hl
        or a
        jr z, check_value
        call put
        jr check_name
check_value:
        SAY ": got "
        pop hl
        ex (sp), hl
        call hex_word
        jp end_line

; Counts in HL how many of the B bytes at HL and DE differ.
differences:
        ld c, 0
next_difference:
        ld a, (de)
        cp (hl)
        jr z, no_difference
        inc c
no_difference:
        inc hl
        inc de
        djnz next_difference
        ld h, b
        ld l, c
        ret

all_done:
        call end_line
        SAY "PASS "
        ld a, (checks)
        ld b, a
        xor a
to_decimal:
        add a, 1
        daa
        djnz to_decimal
        call hex_byte
        jp 0
