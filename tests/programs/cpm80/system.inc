; What every 8-bit test program starts with. BIOS entries are reached as programs reach them.
FCB     equ 5ch
FCB2    equ 6ch
BUFFER  equ 80h

OS      macro function, argument
        ld de, argument
        ld c, function
        call 5
        endm

BIOS    macro entry, argument
        ld bc, argument
        ld a, 3 * (entry - 1)
        call bios_entry
        endm

SAY     macro text
        local message, after
        OS 9, message
        jr after
message db text, '$'
after:
        endm

        org 100h
        jp main

bios_entry:
        push hl
        ld hl, (1)
        add a, l
        ld l, a
        ex (sp), hl
        ret

; Writes HL or A in hexadecimal.
hex_word:
        push hl
        ld a, h
        call hex_byte
        pop hl
        ld a, l
hex_byte:
        push af
        rrca
        rrca
        rrca
        rrca
        call hex_digit
        pop af
hex_digit:
        and 0fh
        add a, 90h
        daa
        adc a, 40h
        daa
put:    ld e, a
        ld c, 2
        jp 5

end_line:
        ld a, 13
        call put
        ld a, 10
        jp put
