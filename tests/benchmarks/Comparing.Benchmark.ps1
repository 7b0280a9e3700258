# Compare-LpcTrace on two captures of a million transfers: its time, and its memory beside that for a tenth of them.
param([switch] $Quick, [int] $Transfers = ($Quick ? 100000 : 1000000), [string] $Reference, [string] $Difference, [switch] $AsMessages)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/../../build/Common.ps1"

# Each figure comes from a process of its own, which is this script with -Reference.
if ($Reference) {
    Import-Module "$RepositoryRoot/LpcUsb.psd1"
    $ProgressPreference = 'SilentlyContinue'
    $options = @{}
    if ($AsMessages) {
        $options.Protocol = New-LpcProtocol -Header 'uint8_t op, seq; uint16_t size;' -Opcode op -Sequence seq -Length size `
            -Checksum SUM-8 -Message @{ 1 = 'uint32_t value; uint8_t data[55];' }
    }
    $clock = [Diagnostics.Stopwatch]::StartNew()
    $count = (Compare-LpcTrace $Reference $Difference @options -WarningAction Stop | Measure-Object).Count
    $peak = (Get-Process -Id $PID).PeakWorkingSet64 / 1MB
    return @{ Seconds = $clock.Elapsed.TotalSeconds; Megabytes = $peak; Count = $count } | ConvertTo-Json -Compress
}

Add-Type @'
using System;
using System.IO;

// Writes usbmon captures of requests and replies of 64 bytes, which are messages with a sequence number and a sum.
public static class Conversation
{
    // Before each so-many-th exchange one is inserted, and each so-many-th reply is changed. 0 is for none.
    public static void Write(string path, int transfers, int insertEvery, int changeEvery, int firstValue, int firstNumber)
    {
        using var file = new BinaryWriter(new BufferedStream(File.Create(path), 1 << 20));
        foreach (var word in new uint[] { 0xA1B2C3D4, 0x00040002, 0, 0, 65535, 220 }) file.Write(word);
        for (var index = 1; index <= transfers / 2; index++)
        {
            if (insertEvery > 0 && index % insertEvery == insertEvery / 2) Exchange(file, -index, -index, firstNumber + index + 100);
            var value = firstValue + index;
            Exchange(file, value, changeEvery > 0 && index % changeEvery == 0 ? -value : value, firstNumber + index);
        }
    }

    static void Exchange(BinaryWriter file, int request, int reply, int number)
    {
        Packet(file, 'S', 0x01, Message(request, number));
        Packet(file, 'C', 0x01, new byte[0]);
        Packet(file, 'S', 0x81, new byte[0]);
        Packet(file, 'C', 0x81, Message(reply, number));
    }

    static byte[] Message(int value, int number)
    {
        var bytes = new byte[64];
        bytes[0] = 1;
        bytes[1] = (byte)number;
        bytes[2] = 59;
        BitConverter.GetBytes(value).CopyTo(bytes, 4);
        for (var at = 0; at < 8; at++) bytes[63] += bytes[at];
        return bytes;
    }

    static void Packet(BinaryWriter file, char kind, byte endpoint, byte[] data)
    {
        var header = new byte[64];
        header[8] = (byte)kind;
        header[9] = 3;
        header[10] = endpoint;
        header[11] = 5;
        header[32] = 64;
        header[36] = (byte)data.Length;
        foreach (var word in new[] { 0, 0, 64 + data.Length, 64 + data.Length }) file.Write(word);
        file.Write(header);
        file.Write(data);
    }
}
'@

$folder = New-Item "$RepositoryRoot/artifacts/comparing-benchmark" -ItemType Directory -Force
$self = @(Get-PowerShellCommand) + '-NoProfile', '-File', $PSCommandPath, '-Reference', "$folder/a.pcap", '-Difference', "$folder/b.pcap"
$cases = @(
    @{ Name = 'the same, a tenth as long'; Transfers = $Transfers / 10; Expected = 0 }
    @{ Name = 'the same'; Expected = 0 }
    @{ Name = 'with edits'; Insert = 1000; Change = 1000; Expected = $Transfers / 1000 }
    @{ Name = 'every reply changed'; Change = 1; Expected = $Transfers / 2 }
    @{ Name = 'nothing in common'; Value = 1e8; Expected = $Transfers / 2 }
)
try {
    '{0:N0} transfers of 64 bytes on each side. Each figure is one run of a cold process.' -f $Transfers
    foreach ($case in $cases) {
        $count = $case.Transfers ?? $Transfers
        [Conversation]::Write("$folder/a.pcap", $count, 0, 0, 0, 0)
        foreach ($isFramed in $false, $true) {
            # Messages get other sequence numbers, which as bytes would all differ.
            [Conversation]::Write("$folder/b.pcap", $count, $case.Insert, $case.Change, $case.Value, 7 * $isFramed)
            $result = Invoke-Native $self @(if ($isFramed) { '-AsMessages' }) | ConvertFrom-Json
            if ($result.Count -ne $case.Expected) { throw "$($case.Name): $($result.Count) differences, and not $($case.Expected)." }
            '{0,-40} {1,5:N1} s, peak {2,4:N0} MB, {3,7:N0} differences' -f
                "$($case.Name), as $($isFramed ? 'messages' : 'bytes')", $result.Seconds, $result.Megabytes, $result.Count
        }
    }
}
finally { Remove-Item $folder -Recurse }
