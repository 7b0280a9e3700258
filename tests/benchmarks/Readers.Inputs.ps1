# Dot-sourced by the benchmark of the readers: writes an input of each form, of about a given size.
Add-Type -TypeDefinition @'
using System;
using System.IO;
using System.Linq;

public static class ImageFiles
{
    // Seeded noise for the code, in program words of the given size, with the descriptors at its end.
    public static byte[] Memory(int size, byte[] descriptors, int wordSize)
    {
        var memory = new byte[size / 256 * 256];
        new Random(1).NextBytes(memory);
        var held = Math.Max(1, wordSize / 2);
        for (var at = 0; wordSize > 1 && at < memory.Length; at += wordSize)
        {
            memory[at + wordSize - 1] = (byte)(wordSize == 2 ? 0x34 : 0);
        }

        for (var index = 0; index < descriptors.Length; index++)
        {
            memory[memory.Length - 256 + (index / held * wordSize) + (index % held)] = descriptors[index];
        }

        return memory;
    }

    public static void WriteText(string path, string form, byte[] memory)
    {
        using var file = new StreamWriter(path) { NewLine = "\n" };
        for (var at = 0; at < memory.Length; at += 16)
        {
            var row = memory[at..(at + 16)];
            if (form == "IntelHex" && at % 65536 == 0) file.WriteLine(Record(":", 0, [2, 0, 0, 4, (byte)(at >> 24), (byte)(at >> 16)]));
            if (form == "TiText" && at == 0) file.WriteLine("@0000");
            file.WriteLine(form switch
            {
                "IntelHex" => Record(":", 0, [16, (byte)(at >> 8), (byte)at, 0, .. row]),
                "SRecords" => Record("S3", 255, [21, (byte)(at >> 24), (byte)(at >> 16), (byte)(at >> 8), (byte)at, .. row]),
                "TiText" => BitConverter.ToString(row).Replace('-', ' '),
                _ => $"{at:x8}: {BitConverter.ToString(row).Replace('-', ' ')}",
            });
        }

        file.WriteLine(form switch { "IntelHex" => ":00000001FF", "SRecords" => "S70500000000FA", "TiText" => "q", _ => "" });
    }

    public static byte[] Uf2(byte[] memory) => [.. memory.Chunk(256).SelectMany((row, index) => (byte[])
        [.. Words(0x0A324655, 0x9E5D5157, 0, (uint)index * 256, 256, (uint)index, 0, 0), .. row, .. new byte[220], .. Words(0x0AB16F30)])];

    public static byte[] Elf(byte[] memory) =>
    [
        .. Words(0x464C457F, 0x010101, 0, 0, 0x280002, 1, 0, 52, 0, 0, 0x200034, 1, 0),
        .. Words(1, 84, 0, 0, (uint)memory.Length, (uint)memory.Length, 6, 4), .. memory,
    ];

    private static string Record(string mark, int sum, byte[] body) =>
        $"{mark}{Convert.ToHexString(body)}{(byte)(sum - body.Sum(value => value)):X2}";

    private static byte[] Words(params uint[] words) => [.. words.SelectMany(word => BitConverter.GetBytes(word))];
}
'@

$device = '12 01 00 02 00 00 00 40 09 12 01 00 00 01 00 00 00 01 09 02 19 00 01 01 00 80 32 09 04 00 00 01 FF 00 00 00 07 05 81 02 40 00 00'
$knob = '05 01 09 37 a1 01 09 37 15 81 25 7f 75 08 95 04 81 06 c0'

function Get-Fixture([string] $Name) { Get-Content "$RepositoryRoot/tests/fixtures/forms/$Name" -Raw }

function Write-Repeated([string] $Path, [int] $Size, [string] $Piece, [string] $Head = '') {
    [IO.File]::WriteAllText($Path, $Head + $Piece * [Math]::Max(1, [Math]::Floor($Size / $Piece.Length)))
}

function Get-Memory([int] $Size, [int] $WordSize = 1) {
    , [ImageFiles]::Memory($Size, [Convert]::FromHexString($device -replace ' '), $WordSize)
}

function Write-Capture([string] $Path, [int] $Size) {
    $board = New-LpcVirtualDevice -Immediate
    $trace = $board | Start-LpcTrace -Path $Path -Force

    # A report takes 256 bytes of the file.
    $board | Read-LpcPipe -Endpoint 0x84 -Count ($Size / 256) -WarningAction Ignore | Out-Null
    $trace | Stop-LpcTrace
    $board | Remove-LpcVirtualDevice
}

function Write-Input([string] $Form, [string] $Path, [int] $Size) {
    switch ($Form) {
        'lsusb -v' { Write-Repeated $Path $Size (Get-Fixture lsusb-v.txt) }
        'lsusb -v in a log' { Write-Repeated $Path $Size ((Get-Fixture lsusb-v.txt) -replace '(?m)^(?=.)', '2026-01-02T03:04:05.678Z ') }
        'USBView' { Write-Repeated $Path $Size (Get-Fixture usbview.txt) }
        'USB Device Tree Viewer' { Write-Repeated $Path $Size (Get-Fixture usbtreeview.txt) }
        'Thesycon' { Write-Repeated $Path $Size (Get-Fixture thesycon.txt) }
        'umockdev-record' {
            $record = Get-Fixture board.umockdev
            1..($Size / $record.Length) | ForEach-Object { $record -replace 'P: /devices/', "P: /devices/$_/" } | Set-Content $Path
        }
        'HID items with hex' {
            Write-Repeated $Path $Size ("Report Descriptor`nUsage Page (Generic Desktop) 05 01`nCollection (Application) A1 01`n" +
                "Report Size (8) 75 08`nReport Count (1) 95 01`nUsage (X) 09 30`nInput (Data,Var,Abs) 81 02`nEnd Collection C0`n")
        }
        'Python bytes' { Write-Repeated $Path $Size "b'\x$($device -replace ' ', '\x')'`n" }
        'plain hex' { Write-Repeated $Path $Size "$device`n" }
        'hex dump' { [ImageFiles]::WriteText($Path, 'Dump', (Get-Memory ($Size * 16 / 58))) }
        'hid-recorder' { Write-Repeated $Path $Size "E: 000001.000000 4 01 02 03 04`n" "R: 19 $knob`n" }
        'usbhid-dump' {
            Write-Repeated $Path $Size "001:005:000:STREAM 1700000000.000000`n 01 02 03 04`n`n" "001:005:000:DESCRIPTOR`n $knob`n"
        }
        'Intel HEX' { [ImageFiles]::WriteText($Path, 'IntelHex', (Get-Memory ($Size * 16 / 44))) }
        'Intel HEX, PIC16' { [ImageFiles]::WriteText($Path, 'IntelHex', (Get-Memory ($Size * 16 / 44) 2)) }
        'Intel HEX, PIC24' { [ImageFiles]::WriteText($Path, 'IntelHex', (Get-Memory ($Size * 16 / 44) 4)) }
        'S-record' { [ImageFiles]::WriteText($Path, 'SRecords', (Get-Memory ($Size * 16 / 47))) }
        'TI-TXT' { [ImageFiles]::WriteText($Path, 'TiText', (Get-Memory ($Size / 3))) }
        'UF2' { [IO.File]::WriteAllBytes($Path, [ImageFiles]::Uf2((Get-Memory ($Size / 2)))) }
        'ELF' { [IO.File]::WriteAllBytes($Path, [ImageFiles]::Elf((Get-Memory $Size))) }
        'raw image' { [IO.File]::WriteAllBytes($Path, (Get-Memory $Size)) }
        'pcapng' { Write-Capture $Path $Size }
    }
}
