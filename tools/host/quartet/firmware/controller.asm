; The AT's 8042. Like IBM's, it lacks the PS/2's commands.

%include "mcs48.inc"

INPUT   equ 2
MODE    equ 5
LAST_COMMAND equ 6

; In the output port, P2.
NOT_RESET equ 0x01
A20     equ 0x02
KEYBOARD_OFF equ 0x10                   ; in the mode
ACKNOWLEDGE equ 0xfa

%macro ON_COMMAND 2
        GET LAST_COMMAND
        XOR_A %1
        IF_ZERO %2
%endmacro

        LOAD 0xcd                       ; A20 is off
        A_TO_P2
        ENABLE_FLAGS
        LOAD 0x10                       ; the keyboard is not locked
        A_TO_STATUS
        SET(KEY) 0
        SET(MODE) 0x45
done:   SET(LAST_COMMAND) 0
idle:   IF_NO_INPUT key
        INPUT_TO_A
        IF_COMMAND command
        STORE INPUT
        ON_COMMAND 0x60, write_mode
        ON_COMMAND 0xd1, write_port
        LOAD ACKNOWLEDGE                ; as the keyboard would
reply:  A_TO_BUS
        JUMP done

command:
        STORE LAST_COMMAND
        ON_COMMAND 0xfe, reset
        ON_COMMAND 0x20, read_mode
        ON_COMMAND 0xad, hold
        ON_COMMAND 0xae, release
        JUMP idle

read_mode:
        GET MODE
        JUMP reply
write_mode:
        GET INPUT
        JUMP set_mode
hold:   GET MODE
        OR_A KEYBOARD_OFF
        JUMP set_mode
release:
        GET MODE
        AND_A ~KEYBOARD_OFF
set_mode:
        STORE MODE
        JUMP done

write_port:
        GET INPUT
        IF_BIT_1 .on
        AND_P2 ~A20
        JUMP done
.on:    OR_P2 A20
        JUMP done

reset:  AND_P2 ~NOT_RESET
        OR_P2 NOT_RESET
        JUMP done

key:    IF_OUTPUT_FULL idle
        GET MODE
        IF_BIT_4 idle
        GET KEY
        IF_ZERO idle
        A_TO_BUS
        SET(KEY) 0
        JUMP idle
