using LpcUsb.Descriptors;

namespace LpcUsb.Urbs;

/// <summary>The class requests of DFU 1.1 section 3, and the commands that ST's DfuSe sends as block 0 (AN3156).</summary>
internal static class DfuRequests
{
    public const byte Detach = 0, Download = 1, Upload = 2, GetStatus = 3, ClearStatus = 4, GetState = 5, Abort = 6;
    public const byte GetCommands = 0x00, SetAddress = 0x21, Erase = 0x41;

    /// <summary>DfuSe's block that lies at the address pointer.</summary>
    public const ushort FirstDataBlock = 2;
}

/// <summary>DFU 1.1 section 6.1.2.</summary>
internal enum DfuState : byte
{
    AppIdle,
    AppDetach,
    Idle,
    DownloadSync,
    DownloadBusy,
    DownloadIdle,
    ManifestSync,
    Manifest,
    ManifestWaitReset,
    UploadIdle,
    Error,
}

/// <summary>The answer to DFU_GETSTATUS.</summary>
internal readonly record struct DfuStatus(byte Code, int PollMilliseconds, DfuState State, byte StringIndex = 0)
{
    public const int Size = 6;
    public const byte Ok = 0, WrongTarget = 1, CannotWrite = 3, WrongAddress = 8, Vendor = 11, Unexpected = 15;

    private static readonly string[] States =
    [
        "appIDLE", "appDETACH", "dfuIDLE", "dfuDNLOAD-SYNC", "dfuDNBUSY", "dfuDNLOAD-IDLE", "dfuMANIFEST-SYNC", "dfuMANIFEST",
        "dfuMANIFEST-WAIT-RESET", "dfuUPLOAD-IDLE", "dfuERROR",
    ];

    private static readonly string[] Codes =
    [
        "OK",
        "errTARGET (the file or the address is not for this device)",
        "errFILE (the file failed the device's own test)",
        "errWRITE (it cannot write that memory)",
        "errERASE (erasing failed)",
        "errCHECK_ERASED (the memory is not blank)",
        "errPROG (programming failed)",
        "errVERIFY (what it wrote does not read back)",
        "errADDRESS (the address is out of range)",
        "errNOTDONE (it expects more data)",
        "errFIRMWARE (its firmware is not valid, so it cannot start it)",
        "errVENDOR (on an STM32, the memory is protected against reading)",
        "errUSBR (a bus reset came unexpectedly)",
        "errPOR (it lost power unexpectedly)",
        "errUNKNOWN (it gives no reason)",
        "errSTALLEDPKT (it did not expect the request)",
    ];

    public bool IsFailure => Code != Ok || State == DfuState.Error;

    /// <summary>Whether it is at work, and wants to be asked again after its poll time.</summary>
    public bool IsBusy => State is DfuState.DownloadSync or DfuState.DownloadBusy or DfuState.ManifestSync or DfuState.Manifest;

    public bool IsDefined => Code < Codes.Length && (int)State < States.Length;

    public string StateName => States.ElementAtOrDefault((int)State) ?? $"the undefined state {(int)State}";

    public string CodeName => Codes.ElementAtOrDefault(Code) ?? $"the undefined status {Code}";

    public static DfuStatus Parse(byte[] bytes) => new(bytes[0], (int)bytes.NumberAt(1, 3), (DfuState)bytes[4], bytes[5]);

    public byte[] ToBytes() =>
        [Code, (byte)PollMilliseconds, (byte)(PollMilliseconds >> 8), (byte)(PollMilliseconds >> 16), (byte)State, StringIndex];
}
