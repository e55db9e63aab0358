; The instructions of the 8048 and the 8042 that the two programs use. All jumps are within the first
; 256 bytes.

%macro INSTRUCTION 2                    ; name, opcode; an operand is a further byte
  %define %1 db %2,
%endmacro

%macro ON_REGISTER 2                    ; the register's number is added to the opcode
  %define %1 db %2 +
%endmacro

        INSTRUCTION LOAD, 0x23          ; these four take a constant, and work on A
        INSTRUCTION AND_A, 0x53
        INSTRUCTION OR_A, 0x43
        INSTRUCTION XOR_A, 0xd3
        INSTRUCTION AND_P2, 0x9a
        INSTRUCTION OR_P2, 0x8a
        INSTRUCTION JUMP, 0x04
        INSTRUCTION IF_ZERO, 0xc6
        INSTRUCTION IF_NOT_ZERO, 0x96
        INSTRUCTION IF_CARRY, 0xf6
        INSTRUCTION IF_BIT_1, 0x32
        INSTRUCTION IF_BIT_4, 0x92
        INSTRUCTION IF_T0, 0x36
        INSTRUCTION IF_NOT_T0, 0x26
        INSTRUCTION IF_INTERRUPT_LINE_LOW, 0x86         ; the 8048's
        INSTRUCTION IF_OUTPUT_FULL, 0x86                ; the 8042's
        INSTRUCTION IF_NO_INPUT, 0xd6
        INSTRUCTION IF_COMMAND, 0x76
        ON_REGISTER GET, 0xf8
        ON_REGISTER STORE, 0xa8

%define SET(register) db 0xb8 + register,
%define COUNT_DOWN(register) db 0xe8 + register,
%define CLEAR_CARRY db 0x97
%define INVERT_CARRY db 0xa7
%define ROTATE_RIGHT db 0x67
%define A_TO_BUS db 0x02                ; on the 8042, to its output buffer
%define A_TO_P2 db 0x3a
%define A_TO_STATUS db 0x90
%define INPUT_TO_A db 0x22
%define ENABLE_FLAGS db 0xf5

; The emulator puts each scan code into this register, once the program has cleared it.
KEY     equ 7
