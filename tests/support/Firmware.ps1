# Dot-sourced after Setup.ps1: builds the programs of tests/rigs/firmware-rig, and starts and stops them.
$FirmwareRig = Join-Path $RepositoryRoot artifacts/firmware-rig
Invoke-Native "$RepositoryRoot/tests/rigs/firmware-rig/build" $FirmwareRig

# Starts a firmware on a free port of loopback. Give its ComputerName to Get-LpcDevice, or its Port to usbip.
function Start-Firmware([string] $Name) {
    $start = [Diagnostics.ProcessStartInfo]@{ FileName = "$FirmwareRig/$Name"; RedirectStandardOutput = $true }
    $start.Environment['USBIP_PORT'] = '0'
    $process = [Diagnostics.Process]::Start($start)
    if ($process.StandardOutput.ReadLine() -notmatch '^Listening on (?<Address>.+:(?<Port>\d+))$') { throw "$Name did not start." }
    [pscustomobject]@{
        ComputerName = $Matches.Address
        Port         = [int]$Matches.Port
        Process      = $process
        Printed      = $process.StandardOutput.ReadToEndAsync()
    }
}

# Ends a firmware, which to a client is an unplug, and returns what it has printed.
function Stop-Firmware($Firmware) {
    $Firmware.Process.Kill()
    $Firmware.Process.WaitForExit()
    $Firmware.Printed.Result
}

# Runs a script with the device of a newly started firmware, and with that firmware.
function Use-Firmware([string] $Name, [scriptblock] $Script) {
    $firmware = Start-Firmware $Name
    try {
        $device = Get-LpcDevice -ComputerName $firmware.ComputerName -TimeoutMilliseconds 30000 -ErrorAction Stop
        try { & $Script $device $firmware }
        finally { $device | Close-LpcDevice }
    }
    finally { $null = Stop-Firmware $firmware }
}

# Presses the button of a TinyUSB example's board, and holds it until -Released.
function Set-FirmwareButton($Firmware, [switch] $Released) {
    Invoke-Native sh -c "kill -s $($Released ? 'USR2' : 'USR1') $($Firmware.Process.Id)"
}
