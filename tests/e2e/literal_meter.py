"""A pymodbus server of literal registers. Arguments: port, tcp or rtu, and JSON of address: hexadecimal."""

import json
import sys

from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.server import StartTcpServer
from pymodbus.transaction import ModbusRtuFramer, ModbusSocketFramer

from harness import HOST

if __name__ == "__main__":
    port, framing, content = sys.argv[1:]
    registers = {int(start) + offset: int(word, 16)
                 for start, words in json.loads(content).items() for offset, word in enumerate(words.split())}
    meter = ModbusSlaveContext(hr=ModbusSparseDataBlock(registers), zero_mode=True)
    StartTcpServer(context=ModbusServerContext(slaves={1: meter}, single=False), address=(HOST, int(port)),
                   framer=ModbusRtuFramer if framing == "rtu" else ModbusSocketFramer)
