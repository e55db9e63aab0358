; The decoder and the operation for each high byte of an opcode. What has no row is unknown. The
; operation `rare` leaves the instruction to Rust, with its operand found.

%macro row 3
    %assign %%opcode %1
    %xdefine DECODER_%[%%opcode] %2
    %xdefine OPERATION_%[%%opcode] %3
%endmacro

%macro rows 4
    %assign %%opcode %1
    %rep %2 - %1 + 1
        row %%opcode, %3, %4
        %assign %%opcode %%opcode + 1
    %endrep
%endmacro

; The top two bits of most opcodes give the mode: indirect or immediate, direct or indexed, and
; register. `-` stands for a mode that the instruction lacks.
%macro modes 5
    %ifnidn %3, -
        row %1, %3, %2
    %endif
    %ifnidn %4, -
        row %1 + 0x40, %4, %2
    %endif
    %ifnidn %5, -
        row %1 + 0x80, %5, %2
    %endif
%endmacro

%define BYTE_SOURCE      source_byte, indexed_byte, register_byte
%define WORD_SOURCE      source_word, indexed_word, register_word
%define LONG_SOURCE      source_long, indexed_word, register_long
%define BYTE_DESTINATION indirect_byte, indexed_byte, register_byte
%define WORD_DESTINATION indirect_word, indexed_word, register_word
%define BYTE_WITH_BIT    bit_byte, indexed_byte, register_byte
%define WORD_WITH_BIT    bit_word, indexed_word, register_word
%define BYTE_IN_MEMORY   indirect_byte, indexed_byte, -
%define WORD_IN_MEMORY   indirect_word, indexed_word, -
%define WORD_STACKED     swapped_indirect_word, swapped_indexed_word, swapped_register_word
%define LONG_STACKED     swapped_indirect_word, swapped_indexed_word, swapped_register_long
%define TARGET           address_indirect, address_indexed, -

rows 0x00, 0xff, none, unknown

modes 0x00, add_byte,       BYTE_SOURCE
modes 0x01, add_word,       WORD_SOURCE
modes 0x02, subtract_byte,  BYTE_SOURCE
modes 0x03, subtract_word,  WORD_SOURCE
modes 0x04, or_byte,        BYTE_SOURCE
modes 0x05, or_word,        WORD_SOURCE
modes 0x06, and_byte,       BYTE_SOURCE
modes 0x07, and_word,       WORD_SOURCE
modes 0x08, xor_byte,       BYTE_SOURCE
modes 0x09, xor_word,       WORD_SOURCE
modes 0x0a, compare_byte,   BYTE_SOURCE
modes 0x0b, compare_word,   WORD_SOURCE
modes 0x0c, unary_byte,     BYTE_IN_MEMORY
modes 0x0d, unary_word,     WORD_IN_MEMORY
modes 0x0e, rare,           none, none, none                    ; extended instructions
modes 0x0f, rare,           extended_indirect, extended_indexed, none
modes 0x10, compare_long,   LONG_SOURCE
modes 0x11, push_long,      LONG_STACKED
modes 0x12, subtract_long,  LONG_SOURCE
modes 0x13, push_word,      WORD_STACKED
modes 0x14, load_long,      LONG_SOURCE
modes 0x15, pop_long,       LONG_STACKED
modes 0x16, add_long,       LONG_SOURCE
modes 0x17, pop_word,       WORD_STACKED
modes 0x18, rare,           LONG_SOURCE                         ; MULTL
modes 0x19, multiply_word,  WORD_SOURCE
modes 0x1a, rare,           LONG_SOURCE                         ; DIVL
modes 0x1b, rare,           WORD_SOURCE                         ; DIV
modes 0x1c, multiple,       multiple_indirect, multiple_indexed, -
modes 0x1d, store_long,     WORD_IN_MEMORY
modes 0x1e, jump,           TARGET
modes 0x1f, call_address,   TARGET
modes 0x20, load_byte,      BYTE_SOURCE
modes 0x21, load_word,      WORD_SOURCE
modes 0x22, reset_bit_byte, BYTE_WITH_BIT
modes 0x23, reset_bit_word, WORD_WITH_BIT
modes 0x24, set_bit_byte,   BYTE_WITH_BIT
modes 0x25, set_bit_word,   WORD_WITH_BIT
modes 0x26, test_bit_byte,  BYTE_WITH_BIT
modes 0x27, test_bit_word,  WORD_WITH_BIT
modes 0x28, increment_byte, BYTE_DESTINATION
modes 0x29, increment_word, WORD_DESTINATION
modes 0x2a, decrement_byte, BYTE_DESTINATION
modes 0x2b, decrement_word, WORD_DESTINATION
modes 0x2c, exchange_byte,  BYTE_DESTINATION
modes 0x2d, exchange_word,  WORD_DESTINATION
modes 0x2e, store_byte,     BYTE_IN_MEMORY
modes 0x2f, store_word,     WORD_IN_MEMORY

; Here the first two modes are based or relative, and base indexed.
modes 0x30, load_byte,      based_byte, base_indexed_byte, -
modes 0x31, load_word,      based_word, base_indexed_word, -
modes 0x32, store_byte,     based_byte, base_indexed_byte, -
modes 0x33, store_word,     based_word, base_indexed_word, -
modes 0x34, load_address,   address_based, address_base_indexed, -
modes 0x35, load_long,      based_word, base_indexed_word, -
modes 0x37, store_long,     based_word, base_indexed_word, -

rows 0x39, 0x3f, none, rare                                     ; privileged
row  0x76, address_indexed, load_address
rows 0x79, 0x7d, none, rare                                     ; privileged
row  0x7f, none,            rare                                ; SC
row  0x8c, register_byte,   unary_register_byte
row  0x8d, register_word,   unary_register_word
row  0x9c, register_long,   test_long_register
row  0x9e, return,          0
row  0xae, register_byte,   test_condition_byte
row  0xaf, register_word,   test_condition_word
row  0xb0, none,            rare                                ; DAB
row  0xb1, register_word,   extend_sign
row  0xb2, register_byte,   shift_byte
row  0xb3, register_word,   shift_word
row  0xb4, register_byte,   add_byte_with_carry
row  0xb5, register_word,   add_word_with_carry
row  0xb6, register_byte,   subtract_byte_with_carry
row  0xb7, register_word,   subtract_word_with_carry
row  0xb8, none,            rare                                ; translation
row  0xba, none,            rare                                ; blocks
row  0xbb, none,            search
row  0xbc, none,            rare                                ; RRDB
row  0xbd, none,            load_constant
row  0xbe, none,            rare                                ; RLDB
rows 0xc0, 0xcf, none, load_short_byte
rows 0xd0, 0xdf, call_relative, 0

%macro relative_jumps 2
        row 0xe0 + %1, relative_if, %2
        row 0xe8 + %1, relative_unless, %2
%endmacro

relative_jumps 0, never
relative_jumps 1, less
relative_jumps 2, less_or_equal
relative_jumps 3, below_or_equal
relative_jumps 4, overflow
relative_jumps 5, minus
relative_jumps 6, equal
relative_jumps 7, below
row  0xe8, relative, 0
rows 0xf0, 0xff, count_down, 0

%macro column 1
    %assign %%opcode 0
    %rep 256
        dw %1_%[%%opcode]
        %assign %%opcode %%opcode + 1
    %endrep
%endmacro

align 2
decoders:   column DECODER
operations: column OPERATION
align 16
