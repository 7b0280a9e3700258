# Dot-sourced under tests/rigs/pty-board/run: plugs its boards in and out.
$PtyDevice = '/sys/bus/usb/devices/1-1'

# Returns the port's path.
function Connect-PtyBoard([string] $Name = 'ttyACM0') {
    $descriptors = @(
        '12 01 0002 020000 40 0912 4100 0001 000102 01', '09 02 4300 02 01 00 80 32'
        '09 04 00 00 01 020201 00', '05 24 00 1001', '05 24 01 0001', '04 24 02 02', '05 24 06 0001', '07 05 83 03 0800 10'
        '09 04 01 00 02 0a0000 00', '07 05 02 02 4000 00', '07 05 81 02 4000 00'
    )
    $link = "$env:PTY_FOLDER/port"
    $script:ptyBoard = [Diagnostics.Process]::Start($env:PTY_BOARD, $link)
    while (-not [IO.File]::Exists($link)) { Start-Sleep -Milliseconds 5 }
    $script:ptyNode = (New-Item "/dev/$Name").FullName
    Invoke-Native mount --bind $link $script:ptyNode

    $null = New-Item $PtyDevice, "$PtyDevice/1-1:1.0/tty/$Name" -ItemType Directory
    [IO.File]::WriteAllBytes("$PtyDevice/descriptors", [Convert]::FromHexString(-join $descriptors -replace ' '))
    [IO.File]::WriteAllText("$PtyDevice/1-1:1.0/uevent", "DRIVER=cdc_acm`n")
    $global:PtyAddress = 2 + [int]$global:PtyAddress % 100
    $attributes = [ordered]@{
        idVendor = '1209'; idProduct = '0041'; product = 'pty board'; serial = 'P0001'; speed = 12; bConfigurationValue = 1
        busnum = 1; devnum = $global:PtyAddress
    }
    $attributes.Keys | ForEach-Object { [IO.File]::WriteAllText("$PtyDevice/$_", "$($attributes[$_])`n") }
    $script:ptyNode
}

function Disconnect-PtyBoard {
    $script:ptyBoard.Kill()
    $script:ptyBoard.WaitForExit()
    [IO.Directory]::Delete($PtyDevice, $true)
    Invoke-Native umount --lazy $script:ptyNode
    $script:ptyNode, "$env:PTY_FOLDER/port" | ForEach-Object { [IO.File]::Delete($_) }
}
