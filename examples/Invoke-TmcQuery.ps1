<#
.SYNOPSIS
Sends a command to a USBTMC instrument, such as an oscilloscope or a multimeter, and returns its answer if it is a query.
.EXAMPLE
./Invoke-TmcQuery.ps1 1ab1:04ce '*IDN?'
#>
[CmdletBinding()]
param([Parameter(Mandatory)] [object] $Device, [string] $Command = '*IDN?')
$ErrorActionPreference = 'Stop'

$message = New-LpcLayout 'uint8_t id, tag, inverse, zero; uint32_t size; uint8_t isLast, unused[3], data[];'

# Message 1 carries a command, and message 2 asks for up to Size bytes of the answer. Each has a new tag from 1 to 255,
# and is padded to a multiple of 4 bytes.
function New-Message([byte] $Id, [int] $Size, [byte[]] $Data = @()) {
    $tag = $script:tag = $script:tag % 255 + 1
    $padded = $Data + [byte[]]::new(-$Data.Length -band 3)
    , (ConvertTo-LpcPacket $message @{ id = $Id; tag = $tag; inverse = 255 - $tag; size = $Size; isLast = $Id -eq 1; data = $padded })
}

$meter = Get-LpcInterface $Device -Class 0xFE -SubClass 3 | Select-Object -First 1
if (-not $meter) { throw "$Device is not a USBTMC instrument." }
$meter | Open-LpcDevice -DetachKernelDriver
try {
    $tag = Get-Random -Maximum 255
    $text = [Text.Encoding]::ASCII.GetBytes("$Command`n")
    $meter | Write-LpcPipe -Data (New-Message 1 $text.Length $text)
    if ($Command -notlike '*`?*') { return }

    $answer = do {
        $part = $meter | Invoke-LpcPipe -Data (New-Message 2 4000) -Length 4KB -Timeout 5s | ConvertFrom-LpcPacket $message
        if ($part.tag -ne $tag) { throw 'The instrument answered an earlier request. Clear it with Reset-LpcDevice.' }
        [Text.Encoding]::ASCII.GetString($part.data, 0, $part.size)
    } until ($part.isLast -band 1)
    (-join $answer).TrimEnd("`r", "`n")
}
finally { $meter | Close-LpcDevice }
