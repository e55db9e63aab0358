; The XT keyboard's 8048: it sends each scan code as a start bit and eight more.

%include "mcs48.inc"

BITS_LEFT equ 3
CODE    equ 2

; On the bus. T0 reads the clock, and the interrupt line reads the data.
DATA_HIGH equ 0x20
CLOCK_HIGH equ 0x40
SELF_TEST_PASSED equ 0xaa

start:  LOAD DATA_HIGH | CLOCK_HIGH
        A_TO_BUS
        SET(KEY) 0
idle:   IF_T0 ready
reset:  IF_NOT_T0 reset                 ; the PC holds the clock low
        SET(KEY) SELF_TEST_PASSED
ready:  GET KEY
        IF_ZERO idle
        IF_INTERRUPT_LINE_LOW idle      ; the PC has not cleared the last code
        STORE CODE
        SET(BITS_LEFT) 9
        CLEAR_CARRY
        INVERT_CARRY
bit:    LOAD DATA_HIGH | CLOCK_HIGH
        IF_CARRY pulse
        LOAD CLOCK_HIGH
pulse:  A_TO_BUS
        AND_A DATA_HIGH
        A_TO_BUS
        OR_A CLOCK_HIGH
        A_TO_BUS
        GET CODE
        ROTATE_RIGHT
        STORE CODE
        COUNT_DOWN(BITS_LEFT) bit
        JUMP start
