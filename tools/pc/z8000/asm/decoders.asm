; Addressing modes. `machine.asm` says what a decoder is given, and what it leaves.

; Starts a decoder, and names its form for segmented mode if that differs.
%macro decoder 1-2
    %if %0 = 2
        dw %2
    %else
        dw %1
    %endif
%1:
%endmacro

; These two give twice a field in a register, with ZF set for 0. They copy AH to AL first.
%macro high_field 2
        mov al, ah
        mov %1, ax
        mov cl, 3
        shr %1, cl
        and %1, %2
%endmacro

%macro low_field 0
        mov al, ah
        mov di, ax
        add di, di
        and di, WORDS
%endmacro

WORDS equ 0x1e
PAIRS equ 0x1c

; RH0 to RH7 have the numbers 0 to 7, and RL0 to RL7 follow. Turns such a number into an offset.
%macro byte_offset 1
        and %1, 0x0f
        add %1, 0x100 - 8
        adc %1, %1
%endmacro

; The end of a decoder, once ES:BX is known.
%macro finish_word 0
        and bl, ~1
        low_field
        jmp dx
%endmacro

%macro finish_byte 0
        mov al, ah
        byte_offset al
        mov di, ax
        and di, 0x0f
        jmp dx
%endmacro

; Takes the instruction's next word into BX, and keeps AX and the flags.
%macro next_word 0
        xchg ax, bx
        lodsw
        xchg ax, bx
        xchg bl, bh
%endmacro

%macro add_index 0
        mov cx, [bp+di]
        xchg cl, ch
        add bx, cx
%endmacro

%macro indirect_offset 0
        mov bx, [bp+di]
        xchg bl, bh
%endmacro

; An address, plus the register that the high field names unless that is 0.
%macro indexed_offset 0
        high_field di, WORDS
        next_word
        jz %%direct
        add_index
%%direct:
%endmacro

; The routines named `_address` give an offset in BX, and in segmented mode the segment in AL and
; the low byte of its word in CL.

; From the register at DI, or the pair that holds it. Leaves DI at the offset's register.
register_address:
        test byte [bp+CONTROL], SEGMENTED
        jz .offset
        and di, PAIRS
        mov al, [bp+di]
        mov cl, [bp+di+1]
        inc di
        inc di
.offset:
        indirect_offset
        ret

; The short form has the offset in the low byte of the segment's word.
segmented_indexed_address:
        high_field di, WORDS
        lodsb
        mov bl, [si]
        mov bh, 0
        inc si
        mov cl, bl
        test al, al
        jns .index
        next_word
.index: test di, di
        jz .done
        push cx
        add_index
        pop cx
.done:  ret

; A register plus a displacement. With the field 0 it is the PC, and CF is set.
based_address:
        high_field di, WORDS
        next_word
        jnz add_base
        add bx, si
        mov al, [bp+PC_SEGMENT]
        or al, 0x80
        mov cl, 0
        stc
        ret

; A register plus the one that the second word names.
base_indexed_address:
        mov di, [si]
        inc si
        inc si
        add di, di
        and di, WORDS
        indirect_offset
        high_field di, WORDS
        jump_if z, unknown
add_base:
        push bx
        call register_address
        pop di
        add bx, di
        clc
        ret

; Gives in ES:BX what the register at DI points to, as `register_address` does.
follow: call register_address
; Gives in ES the memory for an address from one of the routines above.
reach:  test byte [bp+CONTROL], SEGMENTED
        jump_if nz, map
        mov es, [bp+private.data]
        ret

; What is relative to the PC lies in the program's space.
reach_based:
        call based_address
        jnc reach
        push ds
        pop es
        ret

; For an operation that decodes its instruction itself.
decoder none
        jmp dx

decoder register_word
        high_field bx, WORDS
in_register:
        add bx, bp
        mov es, [bp+private.own]
        low_field
        jmp dx

decoder register_long
        high_field bx, PAIRS
        jmp in_register

decoder register_byte
        mov bl, ah
        mov cl, 4
        shr bl, cl
        byte_offset bl
        and bx, 0x0f
        add bx, bp
        mov es, [bp+private.own]
        finish_byte

%macro memory_decoders 1
decoder indexed_%1, %%segmented_indexed
        indexed_offset
        mov es, [bp+private.data]
        finish_%1
%%segmented_indexed:
        call segmented_indexed_address
        call map
        jmp %%finish

decoder indirect_%1, segmented_indirect_%1
        high_field di, WORDS
        jz %%no_register
        indirect_offset
        mov es, [bp+private.data]
%%finish:
        finish_%1
segmented_indirect_%1:
        high_field di, WORDS
        jz %%no_register
        call follow
        jmp %%finish
%%no_register:
        jmp unknown

decoder based_%1
        call reach_based
        jmp %%finish

decoder base_indexed_%1
        call base_indexed_address
        call reach
        jmp %%finish
%endmacro

memory_decoders word
memory_decoders byte

; Goes on in whichever form of a decoder suits the mode.
%macro decode_as 1
        test byte [bp+CONTROL], SEGMENTED
        jump_if z, %1
        jmp [cs:%1-2]
%endmacro

; A source is indirect, or with the field 0 immediate. %3 is where it starts in %2 bytes.
%macro source_decoder 4
decoder source_%1, %%segmented
        test ah, 0xf0
        jump_if nz, indirect_%4
%%immediate:
        lea bx, [si+%3]
        add si, %2
        push ds
        pop es
        finish_%4
%%segmented:
        test ah, 0xf0
        jz %%immediate
        jmp segmented_indirect_%4
%endmacro

source_decoder byte, 2, 1, byte
source_decoder word, 2, 0, word
source_decoder long, 4, 0, word

; A bit instruction is indirect, or with the field 0 takes the bit's number from a register. That
; form is turned into the one that names a register and a number.
%macro bit_decoder 1
decoder bit_%1
        test ah, 0xf0
        jz %%dynamic
        decode_as indirect_%1
%%dynamic:
        call dynamic_bit
        jmp register_%1
%endmacro

bit_decoder word
bit_decoder byte

dynamic_bit:
        low_field
        lodsw
        mov ah, [bp+di+1]
        and ah, 0x0f
        mov cl, 4
        shl al, cl
        or ah, al
        ret

; PUSH and POP have their fields the other way round.
%macro swapped_decoder 2
decoder swapped_%1
        mov cl, 4
        rol ah, cl
    %if %2
        decode_as %1
    %else
        jmp %1
    %endif
%endmacro

swapped_decoder register_word, 0
swapped_decoder register_long, 0
swapped_decoder indirect_word, 1
swapped_decoder indexed_word, 1

; LDM and the extended instructions have a second word before any address. TESTL, which shares its
; high byte with LDM, has none.
%macro second_word_decoders 1
decoder multiple_%1
        test ah, 1
        jnz extended_%1
        jmp %%operand
decoder extended_%1
        mov cx, [si]
        mov [bp+SECOND], cx
        inc si
        inc si
%%operand:
        decode_as %1_word
%endmacro

second_word_decoders indirect
second_word_decoders indexed

; These leave an address that is not accessed, as the `_address` routines do.
decoder address_indirect
        high_field di, WORDS
        jump_if z, unknown
        call register_address
        jmp dx

decoder address_indexed, address_indexed.segmented
        indexed_offset
        jmp dx
.segmented:
        call segmented_indexed_address
        jmp dx

decoder address_based
        call based_address
        jmp dx

decoder address_base_indexed
        call base_indexed_address
        jmp dx
