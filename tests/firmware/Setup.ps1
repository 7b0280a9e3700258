# Dot-sourced by each file of this suite.
. "$PSScriptRoot/../support/Setup.ps1"
. "$PSScriptRoot/../support/Firmware.ps1"

# An error in a step whose output is not looked at must fail the test too.
$ErrorActionPreference = 'Stop'

# The firmware shares the processor with the tests, so on a busy machine it may answer late.
$PSDefaultParameterValues = @{}
foreach ($cmdlet in 'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe', 'Invoke-LpcControl', 'Get-LpcDescriptor') {
    $PSDefaultParameterValues["${cmdlet}:TimeoutMilliseconds"] = 30000
}

function Get-RandomBytes([int] $Count) {
    $bytes = [byte[]]::new($Count)
    [Random]::new($Count).NextBytes($bytes)
    , $bytes
}

function ConvertTo-Text([byte[]] $Bytes) { [Text.Encoding]::ASCII.GetString($Bytes) }

# Runs a script with the device of a newly started firmware, in its one configuration, and with that firmware.
function Use-ConfiguredFirmware([string] $Name, [scriptblock] $Job) {
    Use-Firmware $Name {
        param($device, $firmware)
        $device | Set-LpcConfiguration -Value 1
        & $Job $device $firmware
    }
}
