# Dot-sourced after Setup.ps1: virtual boot loaders, and images for them.

# The memory of an STM32F4, cut down, with a first sector that is only readable.
$Stm32Settings = '@Internal Flash  /0x08000000/01*002Ka,03*002Kg,02*008Kg', '@Option Bytes  /0x1FFFC000/01*016 e',
    '@OTP Memory /0x1FFF7800/01*512 e,01*016 e'

function New-DfuDescriptor([int] $Protocol, [string[]] $Settings, [int] $Attributes, [int] $TransferSize, [int] $Version) {
    $number = 0
    $body = @($Settings | ForEach-Object { 9, 4, 0, $number, 0, 0xFE, 1, $Protocol, (2 + $number++) })
    $body += 9, 0x21, $Attributes, 0xFF, 0, ($TransferSize -band 255), ($TransferSize -shr 8), ($Version -band 255), ($Version -shr 8)
    $strings = @('BOARD') + $Settings | ForEach-Object { (2 + 2 * $_.Length), 3; [Text.Encoding]::Unicode.GetBytes($_) }
    , [byte[]](@(18, 1, 0, 2, 0, 0, 0, 64, 0x09, 0x12, 0x11, 0xDF, 0, 1, 0, 0, 1, 1, 9, 2, (9 + $body.Count), 0, 1, 1, 0, 0x80, 50) +
        $body + @(4, 3, 9, 4) + $strings)
}

# 1209:df11. By default it can download and upload, is tolerant, and needs a reset to leave.
function New-DfuLoader([string[]] $Settings = 'Flash', [int] $Attributes = 7, [int] $TransferSize = 256, [switch] $Paced, $Serial) {
    $descriptor = New-DfuDescriptor 2 $Settings $Attributes $TransferSize 0x110
    New-LpcVirtualDevice $descriptor -Immediate:(-not $Paced) -SerialNumber ($Serial ?? 'BOOT')
}

function New-DfuSeLoader([string[]] $Settings = $Stm32Settings, [int] $TransferSize = 1024, [switch] $Paced, $Serial) {
    $descriptor = New-DfuDescriptor 2 $Settings 11 $TransferSize 0x11A
    New-LpcVirtualDevice $descriptor -Immediate:(-not $Paced) -SerialNumber ($Serial ?? 'BOOT')
}

# 1209:00a9, which returns as the boot loader after a detach.
function New-DfuApplication($Loader, [int] $Attributes = 15) {
    $application = New-LpcVirtualDevice (New-DfuDescriptor 1 'Update' $Attributes 256 0x110) -ProductId 0xA9 -SerialNumber APP
    if ($Loader) { $application | Set-LpcVirtualDevice -ReturnAs $Loader }
    $application
}

function New-ImageBytes([int] $Count, [int] $Seed = $Count) {
    $bytes = [byte[]]::new($Count)
    [Random]::new($Seed).NextBytes($bytes)
    , $bytes
}

function New-RawFile([byte[]] $Bytes, [string] $Name = 'app.bin') {
    $path = Join-Path $TestDrive $Name
    [IO.File]::WriteAllBytes($path, $Bytes)
    $path
}

# Segments is a table from an address to its bytes.
function New-HexFile([Collections.IDictionary] $Segments, [string] $Name = 'app.hex') {
    function Format-Record([int] $Offset, [int] $Type, [byte[]] $Data) {
        $record = [byte[]](@($Data.Count, ($Offset -shr 8), ($Offset -band 255), $Type) + $Data)
        ':' + [Convert]::ToHexString($record) + ((-[Linq.Enumerable]::Sum([int[]]$record)) -band 255).ToString('X2')
    }
    $lines = foreach ($segment in $Segments.GetEnumerator()) {
        for ($at = 0; $at -lt $segment.Value.Count; $at += 128) {
            $address = $segment.Key + $at
            Format-Record 0 4 ($address -shr 24), (($address -shr 16) -band 255)
            Format-Record ($address -band 0xFFFF) 0 $segment.Value[$at..($at + 127)]
        }
    }
    $path = Join-Path $TestDrive $Name
    Set-Content $path (@($lines) + ':00000001FF')
    $path
}

function Add-DfuSuffix([byte[]] $Bytes, [int] $VendorId, [int] $ProductId) {
    $body = [byte[]]($Bytes + [BitConverter]::GetBytes([uint16]0xFFFF) + [BitConverter]::GetBytes([uint16]$ProductId) +
        [BitConverter]::GetBytes([uint16]$VendorId) + (0, 1, 0x55, 0x46, 0x44, 16))
    , [byte[]]($body + [BitConverter]::GetBytes([uint32](Get-LpcChecksum -Algorithm CRC-32/JAMCRC -Data $body).Value))
}

# What a boot loader holds, as hex. Other arguments go to Save-LpcFirmware.
function Get-BootMemory($Loader) {
    $file = Save-LpcFirmware $Loader (Join-Path $TestDrive memory.bin) -Force -ErrorAction Stop -WarningAction Ignore @args
    [Convert]::ToHexString([IO.File]::ReadAllBytes($file))
}

# The DFU_DNLOAD requests that it has had.
function Get-Download($Loader) {
    $Loader | Get-LpcVirtualTransfer | Where-Object { $_.Setup.RequestTypeByte -eq 0x21 -and $_.Setup.Request -eq 1 }
}
