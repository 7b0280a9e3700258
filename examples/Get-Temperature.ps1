<#
.SYNOPSIS
Reads a thermometer board: the kind of script that Get-Temperature.Tests.ps1 tests without hardware.
.DESCRIPTION
The board answers the request 01 CHANNEL with 81 CHANNEL LOW HIGH, the temperature in hundredths of a degree
Celsius, or with EE if that channel has no sensor. A timeout is tried again, and so is a stall, once it is cleared.
.EXAMPLE
./Get-Temperature.ps1 1209:0001 -Channel 0, 1
#>
[CmdletBinding()]
param(
    # A device, or its VID:PID, serial number or Id.
    [Parameter(Mandatory)] [object] $Device,
    [byte[]] $Channel = 0,
    [ValidateRange(1, 10)] [int] $Attempts = 3,
    [int] $TimeoutMilliseconds = 1000
)
$ErrorActionPreference = 'Stop'

function Invoke-Request([byte[]] $Request) {
    foreach ($attempt in 1..$Attempts) {
        try { return Invoke-LpcPipe $Device -Data $Request -TimeoutMilliseconds $TimeoutMilliseconds }
        catch [LpcUsb.UsbException] {
            if ($attempt -eq $Attempts -or $_.Exception.Error -notin 'Timeout', 'Stall') { throw }
            if ($_.Exception.Error -eq 'Stall') { Reset-LpcPipe $Device -Endpoint $_.TargetObject.Endpoint }
        }
    }
}

foreach ($number in $Channel) {
    $reply = (Invoke-Request 0x01, $number).Data
    if ($reply.Length -eq 1 -and $reply[0] -eq 0xEE) { throw "Channel $number has no sensor." }
    if ($reply.Length -lt 4 -or $reply[0] -ne 0x81 -or $reply[1] -ne $number) {
        throw "The board sent '$([BitConverter]::ToString($reply))', which is no temperature."
    }
    [pscustomobject]@{ Channel = $number; Celsius = [BitConverter]::ToInt16($reply, 2) / 100 }
}
