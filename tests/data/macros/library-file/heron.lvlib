// A macro of 48 words of 8 bits, with a spare column in each half of the word and a serial repair register.
MemoryTemplate (heron) {
  CellName : heron;
  MemoryType : SRAM;
  LogicalPorts : 1RW;
  NumberOfWords : 48;
  NumberOfBits : 8;
  Algorithm : OfTheMaker;

  Port (P1)      { Function : Clock; }
  Port (P2)      { Function : Select; Polarity : ActiveLow; }
  Port (P3)      { Function : WriteEnable; }
  Port (P4[1:0]) { Function : GroupWriteEnable; Polarity : ActiveLow; }
  Port (P5[5:0]) { Function : Address; }
  Port (P6[7:0]) { Direction : Input; Function : Data; }
  Port (P7[7:0]) { Direction : Output; Function : Data; }
  Port (P8[2:0]) { Function : None; SafeValue : 3'b101; }
  Port (RK)      { Function : BisrClock; }
  Port (RE)      { Function : BisrScanEnable; }
  Port (RI)      { Function : BisrSerialData; Direction : Input; }

  AddressCounter {
    Function (Address) {
      LogicalAddressMap { ColumnAddress[1:0] : Address[1:0]; RowAddress[3:0] : Address[5:2]; }
    }
    Function (ColumnAddress) { CountRange [0:3]; }
    Function (RowAddress) { CountRange [0:11]; }
  }
  PhysicalAddressMap {
    ColumnAddress[0] : c[0] xor c[1];
    ColumnAddress[1] : c[1];
  }
  RedundancyAnalysis {
    ColumnSegment (Low) {
      NumberOfSpareElements : 1;
      FuseSet {
        FuseMap[1:0] {
          ShiftedIO (P7[0]) : 2'b00;
          ShiftedIO (P7[1]) : 2'b01;
          ShiftedIO (P7[2]) : 2'b10;
          ShiftedIO (P7[3]) : 2'b11;
        }
      }
      PinMap {
        SpareElement {
          RepairEnable : RepairRegister[0];
          FuseMap[0] : RepairRegister[1];
          FuseMap[1] : RepairRegister[2];
        }
      }
    }
    ColumnSegment (High) {
      NumberOfSpareElements : 1;
      FuseSet {
        FuseMap[1:0] {
          ShiftedIO (P7[4]) : 2'b00;
          ShiftedIO (P7[5]) : 2'b01;
          ShiftedIO (P7[6]) : 2'b10;
          ShiftedIO (P7[7]) : 2'b11;
        }
      }
      PinMap {
        SpareElement {
          RepairEnable : RepairRegister[3];
          FuseMap[0] : RepairRegister[4];
          FuseMap[1] : RepairRegister[5];
        }
      }
    }
  }
}
