-- Runs inside MAME, after control.lua. It notes again and again where in the kernel the processor is.

local samples = {}
local NATIVE_PIECE, FIRST_PAGE = 2, 3
-- In seconds. It is out of step with every clock of the PC.
local PERIOD = 0.000997
-- What runs just after a wait in the BIOS decides whether a disk's next sector is missed. So the
-- samples of that short while count several times.
local ROM, SHORT_WHILE, URGENCY = 0xf000, 15, 8
local lately_in_rom = 0

local function weight()
  local step = cpu.state.CS.value >= ROM and 1 or -1
  lately_in_rom = math.max(0, math.min(lately_in_rom + step, 2 * SHORT_WHILE))
  return step < 0 and lately_in_rom >= SHORT_WHILE and URGENCY or 1
end

-- As a piece and an offset. While the bytecode's handlers run, ES:SI tells whose tokens they follow.
local function place(code_segment, first_handler, handlers_end)
  local state = cpu.state
  if state.CS.value ~= code_segment then return 0 end
  local offset = state.IP.value
  if offset < first_handler or offset >= handlers_end then return NATIVE_PIECE << 16 | offset end
  return FIRST_PAGE + memory:read_u16(state.ES.value * 16) // 2 << 16 | state.SI.value
end

function start_sampling(...)
  coroutine.wrap(function(...)
    while true do
      emu.wait(PERIOD)
      local at = place(...)
      samples[at] = (samples[at] or 0) + weight()
    end
  end)(...)
end

-- Each place since the last time, and its count.
function take_samples()
  local words = {}
  for at, count in pairs(samples) do words[#words + 1] = at .. " " .. count end
  samples = {}
  return table.concat(words, " ")
end
