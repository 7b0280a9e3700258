<#
.SYNOPSIS
Asks a USB disk what it is, and reads one sector, with SCSI commands. It writes nothing. Unmount the disk first.
.EXAMPLE
(./Read-DiskSector.ps1 0781:5567).Data | Format-Hex
#>
[CmdletBinding()]
param([Parameter(Mandatory)] [object] $Device, [uint32] $Sector = 0)
$ErrorActionPreference = 'Stop'

$wrapper = New-LpcLayout 'struct __packed { char magic[4]; uint32_t tag, length; uint8_t flags, lun, size, command[16]; }'
$outcome = New-LpcLayout 'struct __packed { char magic[4]; uint32_t tag, residue; uint8_t status; }'
$inquiry = New-LpcLayout 'uint8_t flags[8]; char vendor[8], product[16], revision[4];'
$capacity = New-LpcLayout -ByteOrder BigEndian 'uint32_t last, size;'
$read = New-LpcLayout -ByteOrder BigEndian @'
struct __packed { uint8_t op, flags; uint32_t sector; uint8_t group; uint16_t count; char end; }
'@

# The command goes out, its data comes in, and then its status. Returns the data if the status is good.
function Send-Scsi([byte[]] $Command, [int] $Length) {
    $values = @{ magic = 'USBC'; tag = Get-Random; length = $Length; flags = 0x80; size = $Command.Length; command = $Command }
    $room = [Math]::Max($Length, $disk.Endpoints[0].MaxPacketSize)   # a disk may fill up the packet of a command that fails
    try { $reply = $disk | Invoke-LpcPipe -Data (ConvertTo-LpcPacket $wrapper $values) -Length $room -Timeout 20s }
    catch [LpcUsb.UsbException] { if ($_.Exception.Error -ne 'Stall') { throw }; $_.TargetObject | Reset-LpcPipe }
    $result = $disk | Read-LpcPipe -Timeout 20s | ConvertFrom-LpcPacket $outcome
    if ($result.tag -eq $values.tag -and $result.status -eq 0) { $reply }
}

# A disk that was reset refuses a command, with sense key 6, to say so.
function Invoke-Scsi([byte[]] $Command, [int] $Length) {
    foreach ($attempt in 1..3) {
        if ($reply = Send-Scsi $Command $Length) { return $reply }
        $sense = Send-Scsi 0x03, 0, 0, 0, 18, 0 -Length 18
        if (($sense.Data[2] -band 15) -ne 6) { break }
    }
    throw ('The disk refused command 0x{0:X2}, with the sense data {1}.' -f $Command[0], $sense.Hex)
}

$disk = Get-LpcInterface $Device -Class MassStorage | Select-Object -First 1
if (-not $disk) { throw "$Device is not a disk." }
$disk | Open-LpcDevice -DetachKernelDriver -WarningAction Stop
try {
    $about = Invoke-Scsi 0x12, 0, 0, 0, 36, 0 -Length 36 | ConvertFrom-LpcPacket $inquiry
    $size = Invoke-Scsi 0x25, 0, 0, 0, 0, 0, 0, 0, 0, 0 -Length 8 | ConvertFrom-LpcPacket $capacity
    $bytes = Invoke-Scsi (ConvertTo-LpcPacket $read @{ op = 0x28; sector = $Sector; count = 1 }) -Length $size.size
    [pscustomobject]@{ Vendor = $about.vendor.Trim(); Product = $about.product.Trim(); Sectors = $size.last + 1; Data = $bytes.Data }
}
finally { $disk | Close-LpcDevice }
